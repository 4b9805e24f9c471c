// Closing and tidying up, whatever has become of the work.

export function using<R extends { close(): void }, T>(resource: R, use: (resource: R) => T): T {
  try {
    return use(resource);
  } finally {
    resource.close();
  }
}

export async function usingAsync<R extends { close(): void }, T>(
  resource: R,
  use: (resource: R) => Promise<T>,
): Promise<T> {
  try {
    return await use(resource);
  } finally {
    resource.close();
  }
}

/** For tidying up, where a failure must not hide the outcome of the real work. */
export function bestEffort(tidy: () => void): void {
  try {
    tidy();
  } catch {
    // What is left behind is harmless, and Analyze lists it.
  }
}

/** For tidying up, where a failure must not hide the outcome of the real work. */
export async function bestEffortAsync(tidy: () => unknown): Promise<void> {
  try {
    await tidy();
  } catch {
    // What is left behind is harmless, and Analyze lists it.
  }
}
