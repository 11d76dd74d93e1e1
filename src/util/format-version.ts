import { isRecord } from "./collections";

/** Whether a later release wrote this file. That calls for an upgrade, and must not be taken for damage. */
export function isNewerFormat(json: unknown, known: number): json is { formatVersion: number } {
  return isRecord(json) && typeof json.formatVersion === "number" && json.formatVersion > known;
}
