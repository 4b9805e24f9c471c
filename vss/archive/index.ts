export { type BackupResult, backup } from "./backup/backup.js";
