import type { FolderEntry } from "../../../vss/disk/file-system.js";
import type { FolderNode, Node, Slot } from "./nodes.js";

/** What a client believes that a name stands for. No node means "not found". */
export interface Belief {
  node: Node | undefined;
  until: number;
}

/** How one client gets from a path to a file. Paths are lists of names, and a failure is thrown. */
export interface NameCache {
  /** The folder that the server will be asked about. */
  slot(path: string[]): Slot;
  /** What is cached for the last name, if that has not expired. */
  belief(path: string[], slot: Slot): Belief | undefined;
  /** Keeps an answer of the server. */
  learn(path: string[], slot: Slot, node: Node | undefined): void;
  /** Keeps a change of the client's own. */
  change(path: string[], slot: Slot, node: Node | undefined): void;
  forget(path: string[]): void;
  /** `open` reaches the folder, unless the listing is cached. */
  list(path: string[], open: () => FolderNode): FolderEntry[];
  /** The client has opened the folder. */
  revalidate(folder: FolderNode): void;
}

export const entriesOf = (folder: FolderNode): FolderEntry[] =>
  [...folder.names].map(([name, { isFolder }]) => ({ name, isFolder }));
