// The numbers of the status messages, and which one a run earns.
import type { StatusMif } from "./status.js";

/** The status message numbers of Systems Management Server. */
export const MESSAGE_IDS = {
  install: { started: 10005, failed: { exitCode: 10006, mif: 10007 }, success: { exitCode: 10008, mif: 10009 } },
  uninstall: { started: 10012, failed: { exitCode: 10013, mif: 10014 }, success: { exitCode: 10015, mif: 10016 } },
} as const;

export interface Outcome {
  status: StatusMif["status"];
  messageId: number;
}

/** A MIF outranks the exit code. Pass only one that was written after the program started. */
export function outcomeOf(action: keyof typeof MESSAGE_IDS, exitedWell: boolean, mif?: StatusMif): Outcome {
  const status = mif?.status ?? (exitedWell ? "success" : "failed");
  return { status, messageId: MESSAGE_IDS[action][status][mif ? "mif" : "exitCode"] };
}
