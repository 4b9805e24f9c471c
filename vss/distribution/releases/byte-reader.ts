/** Reads a stream piece by piece, where the pieces do not fall on its blocks. */
export class ByteReader {
  private readonly blocks: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(stream: AsyncIterable<Buffer>) {
    this.blocks = stream[Symbol.asyncIterator]();
  }

  async isAtEnd(): Promise<boolean> {
    while (this.held.length === 0) {
      const next = await this.blocks.next();
      if (next.done) return true;
      this.held = next.value;
    }
    return false;
  }

  private cut(length: number): Buffer {
    const piece = this.held.subarray(0, length);
    this.held = this.held.subarray(piece.length);
    return piece;
  }

  /** Fewer bytes if the stream ends first. */
  async *take(length: number): AsyncGenerator<Buffer> {
    for (let left = length; left > 0 && !(await this.isAtEnd()); ) {
      const piece = this.cut(left);
      left -= piece.length;
      yield piece;
    }
  }

  /** Without its line feed. Undefined if there is none within `limit` bytes. */
  async line(limit: number): Promise<string | undefined> {
    const pieces: Buffer[] = [];
    for (let left = limit; left > 0 && !(await this.isAtEnd()); ) {
      const end = this.held.subarray(0, left).indexOf("\n");
      const piece = this.cut(end < 0 ? left : end + 1);
      pieces.push(piece);
      left -= piece.length;
      if (end >= 0) return Buffer.concat(pieces).subarray(0, -1).toString();
    }
    return undefined;
  }
}
