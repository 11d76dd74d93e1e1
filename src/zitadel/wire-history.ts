import * as z from "zod";
import type { LastChange } from "../model/report";
import { wireCount } from "./wire";

export interface HistoryEntry {
  readonly sequence: number;
  readonly removesApp: boolean;
  /** Absent for an event that touches no setting, such as a secret rotation. */
  readonly edit?: LastChange;
}

const SETTINGS_EVENTS = new Map([
  ["added", "app created"],
  ["changed", "app renamed"],
  ["deactivated", "app deactivated"],
  ["reactivated", "app reactivated"],
  ["removed", "app deleted"],
  ...["oidc", "api", "saml"].flatMap((type): [string, string][] => [
    [`config.${type}.added`, "app created"],
    [`config.${type}.changed`, `${type.toUpperCase()} settings changed`],
  ]),
]);

const optionalText = z
  .string()
  .optional()
  .transform((text) => text || undefined);

const entry = z
  .object({
    changeDate: z.string(),
    eventType: z.object({ key: z.string() }),
    sequence: wireCount,
    editorId: optionalText,
    editorDisplayName: optionalText,
    editorPreferredLoginName: optionalText,
  })
  .transform((wire): HistoryEntry => {
    const key = wire.eventType.key.replace(/^(EventTypes\.)?project\.application\./, "");
    const event = SETTINGS_EVENTS.get(key);
    const editor = {
      editor: wire.editorDisplayName,
      editorLogin: wire.editorPreferredLoginName,
      editorId: wire.editorId,
    };
    return {
      sequence: wire.sequence,
      removesApp: key === "removed",
      edit: event === undefined ? undefined : { at: wire.changeDate, event, ...editor },
    };
  });

/** Newest first. */
export const wireHistory: z.ZodType<HistoryEntry[]> = z
  .object({ result: z.array(entry).default([]) })
  .transform(({ result }) => result);
