// What a definition file says, whichever format it was written in. Plain data, with the defaults filled in.

export const ACCESS_RIGHTS = ["UserRead", "UserWrite", "GuestRead", "GuestWrite"] as const;
export type AccessRight = (typeof ACCESS_RIGHTS)[number];

export interface Definition {
  format: "1.0" | "2.0";
  /** Empty only in a definition that has errors. */
  name: string;
  version?: string;
  publisher?: string;
  language?: string;
  comment?: string;
  icon?: string;
  containsNoFiles: boolean;
  access: AccessRight[];
  mif: MifKeys;
  programs: Program[];
  sharing?: Sharing;
  programItems: ProgramItem[];
  inventory?: Inventory;
  unknownKeys: UnknownKey[];
}

/** What a status MIF must say to belong to the package. */
export interface MifKeys {
  fileName?: string;
  name?: string;
  version?: string;
  publisher?: string;
}

export interface UnknownKey {
  section: string;
  key: string;
  value: string;
  line: number;
}

export interface Program {
  /** As listed under Programs or SetupVariations. */
  name: string;
  /** Its Name or CommandName. A program is known by either name. */
  displayName: string;
  commandLine: string;
  startIn?: string;
  comment?: string;
  icon?: string;
  run: "Normal" | "Minimized" | "Maximized" | "Hidden";
  /** Format 1.0's SynchronousSystemExitRequired reads as ProgramRestart. */
  afterRunning?: "SMSRestart" | "ProgramRestart" | "SMSLogoff";
  /** Absent when unknown. */
  diskSpaceBytes?: number;
  /** Absent when unknown. */
  runTimeMinutes?: number;
  /** None means all. */
  platforms: Platform[];
  additionalRequirements?: string;
  canRunWhen: "UserLoggedOn" | "NoUserLoggedOn" | "AnyUserStatus";
  userInputRequired: boolean;
  adminRightsRequired: boolean;
  useInstallAccount: boolean;
  driveLetterConnection: boolean;
  specifyDrive?: string;
  reconnectDriveAtLogon: boolean;
  /** The `name` of the program that runs first. */
  dependsOn?: string;
  assignment: "FirstUser" | "EveryUser";
  disabled: boolean;
}

/** `windows` is the NT line, which every current Windows belongs to. */
export type System = "windows" | "linux" | "macos" | "windows-9x" | "windows-3" | "ms-dos" | "classic-mac" | "os2";

export interface Platform {
  /** As written. */
  name: string;
  system: System | "any" | "unknown";
  /** Absent for all architectures. */
  architecture?: string;
  /** The version in the name, as in `Windows NT 3.51`: that one and later. */
  since?: string;
  /** A machine must lie in one of these, if there are any. */
  versions: VersionRange[];
}

export interface VersionRange {
  min?: string;
  max?: string;
}

export interface Sharing {
  shareName: string;
  access: AccessRight[];
}

export type DriveMode = { kind: "unc" } | { kind: "any-letter" } | { kind: "letter"; drive: string };

export interface ProgramItem {
  description: string;
  commandLine: string;
  configurationScript?: string;
  registryName?: string;
  defaultIniFile?: string;
  runMinimized: boolean;
  runLocalCopyIfPresent: boolean;
  driveMode: DriveMode;
  platforms: Platform[];
  displayIcon: boolean;
  setupIcon?: string;
}

export interface Inventory {
  /** InventoryThisPackage: whether an agent looks for the package. */
  enabled: boolean;
  /** Absent when there is none, or when it or one of the files has an error. */
  rule?: Rule;
  files: FileRule[];
}

export type Rule = { kind: "file"; section: string } | { kind: "and" | "or"; operands: Rule[] };

export interface FileRule {
  section: string;
  fileName: string;
  collect: boolean;
  tests: FileTest[];
}

export type FileTest =
  | { kind: "size"; bytes: number }
  /** A year below 100 stands for that year of any century. */
  | { kind: "date"; month: number; day: number; year: number }
  | { kind: "time"; hour: number; minute: number }
  | { kind: "byte" | "word" | "long"; offset: number; value: number }
  | { kind: "checksum" | "crc"; offset: number; length: number; value: number }
  | { kind: "token"; offset: number; text: string };

export interface Problem {
  /** From 1. A missing key is reported at its section's header, and a missing section at line 1. */
  line: number;
  severity: "error" | "warning" | "note";
  message: string;
}
