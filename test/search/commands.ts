// What each command does, through the public library alone.
import type fs from "node:fs";
import type { FileSystem } from "../../vss/index.js";
import { bytesOf, hashOf } from "./content.js";
import type { Library } from "./library.js";
import { HOME } from "./local-disk.js";
import { BACKUP, type Command, DATABASE, type Identity, type Request, type Result } from "./protocol.js";

export interface Session {
  vss: Library;
  fs: FileSystem;
  local: typeof fs;
  identity: Identity;
  now(): number;
  tell(request: Request): void;
}

function optionsOf({ fs, identity: { user, host, staleAfterMs }, tell }: Session, cwd = HOME) {
  const onWarning = (message: string) => tell({ call: "warn", message });
  return { fs, user, cwd, cache: `${HOME}/cache-${host}`, lock: { staleAfterMs }, onWarning };
}

function acknowledged<T extends { change: number | null }>({ tell }: Session, result: T) {
  if (result.change !== null) tell({ call: "acknowledge", change: result.change });
  return result;
}

const versionsOf = (
  entries: Array<{ path: string; kind: string; version: number | null; sha256?: string | null }>,
) => ({
  files: Object.fromEntries(
    entries
      .filter(({ kind }) => kind === "file")
      .map(({ path, version, sha256 }) => [path, { version: version ?? undefined, sha256 }]),
  ),
});

async function store(session: Session, { kind, project, files }: Extract<Command, { files: object }>) {
  const { vss, local, identity } = session;
  // A check-out outlives a failure, and is held by its folder. Elsewhere a new folder keeps real file times out of play.
  const cwd = `${HOME}/${kind === "check-in" ? identity.user : Object.values(files)[0]?.id}`;
  local.mkdirSync(cwd, { recursive: true });
  const options = optionsOf(session, cwd);
  const { onWarning } = options;
  const db = await vss.openDatabase(DATABASE, options);
  const paths = Object.keys(files).map((name) => `${project}/${name}`);
  const edit = () => {
    for (const [name, content] of Object.entries(files)) {
      local.rmSync(`${cwd}/${name}`, { force: true });
      local.writeFileSync(`${cwd}/${name}`, bytesOf(content));
      local.utimesSync(`${cwd}/${name}`, new Date(session.now()), new Date(session.now()));
    }
  };
  if (kind === "add") {
    edit();
    return vss.add(db, Object.keys(files), { to: project, onWarning });
  }
  if (kind === "check-in") {
    acknowledged(session, await vss.checkOut(db, paths, { into: ".", noGet: true, onWarning }));
    edit();
    return vss.checkIn(db, paths, { into: ".", force: true, onWarning });
  }
  const [failed] = (await vss.get(db, paths, { into: ".", onWarning })).failed;
  if (failed) throw new vss.VssError(failed.code, failed.message);
  edit();
  return vss.checkInAll(db, { project });
}

async function analyze(session: Session, folder: string, mode = {}): Promise<Result> {
  const { findings, change, actions } = await session.vss.analyze(folder, { ...optionsOf(session), ...mode });
  if (actions.length > 0) session.tell({ call: "acknowledge" });
  return { findings: findings.filter(({ severity }) => severity !== "note"), asOf: change };
}

async function inDatabase(session: Session, command: Command): Promise<Result> {
  const { vss, tell } = session;
  const options = optionsOf(session);
  const { onWarning } = options;
  const db = await vss.openDatabase(("folder" in command && command.folder) || DATABASE, options);
  const write = async (writing: Promise<{ change: number | null }>) => {
    acknowledged(session, await writing);
    return {};
  };
  switch (command.kind) {
    case "label":
      return write(vss.labelItem(db, "$/shared", command.name, { onWarning }));
    case "add-user":
      return write(vss.addUser(db, command.name, { onWarning }));
    case "destroy":
      return write(vss.destroyItems(db, [command.item], { confirmed: true, onWarning }));
    case "archive":
      return write(vss.archive(db, command.item, command.archive, { delete: true, through: command.through }));
    case "restore":
      return write(vss.restore(db, command.archive, { onWarning }));
    case "backup":
      return { asOf: (await vss.backup(db, BACKUP, { onWarning })).change };
    case "read":
      return {
        files: { [command.file]: { sha256: hashOf(await vss.readFile(db, command.file, { at: command.at })) } },
      };
    case "stream": {
      const pieces: Buffer[] = [];
      const consume = (piece: Buffer) => pieces.push(piece) && tell({ call: "consume" });
      const { version } = await vss.streamFile(db, command.file, consume, { at: command.at });
      return { files: { [command.file]: { version, sha256: hashOf(Buffer.concat(pieces)) } } };
    }
    case "list":
      return versionsOf(await vss.listDirectory(db, "$/", { recursive: true }));
    default:
      return { names: [...(await vss.listLabels(db, "$/")), ...(await vss.listUsers(db))].map(({ name }) => name) };
  }
}

export async function perform(session: Session, command: Command): Promise<Result> {
  if ("files" in command) return versionsOf(acknowledged(session, await store(session, command)).files);
  switch (command.kind) {
    case "init":
      await session.vss.initDatabase(DATABASE, optionsOf(session));
      return {};
    case "analyze":
      return analyze(session, command.folder);
    case "compress":
      return analyze(session, DATABASE, { compress: true });
    case "delete-unused":
      return analyze(session, DATABASE, { deleteUnused: true });
    case "fix":
      return analyze(session, DATABASE, { fix: true });
    default:
      return inDatabase(session, command);
  }
}
