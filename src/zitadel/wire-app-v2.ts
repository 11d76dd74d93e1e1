import * as z from "zod";
import type { Live } from "../model/live";
import { APP_TYPES } from "../model/subject";
import { isRecord } from "../util/collections";
import { wireId } from "./wire";
import { wireApp } from "./wire-app";

/** An app as the v2 API lists it: without its org and its sequence. */
export interface ListedApp {
  readonly projectId: string;
  /** Undefined when it has anything that is not known to mean the same in both APIs. */
  readonly app?: Omit<Live, "orgId">;
}

const V1_NAMES: Readonly<Record<string, string>> = {
  ...Object.fromEntries(APP_TYPES.map((type) => [`${type}Configuration`, `${type}Config`])),
  applicationId: "id",
  applicationType: "appType",
  developmentMode: "devMode",
  nonCompliant: "noneCompliant",
};

/** Not settings, but for the URL, which has a read of its own. */
const LEFT_OUT = ["creationDate", "changeDate", "projectId", "metadataUrl"];

function inV1Names(object: Record<string, unknown>): Record<string, unknown> {
  const entries = Object.entries(object)
    .filter(([key]) => !LEFT_OUT.includes(key))
    .map(([key, value]) => [
      Object.hasOwn(V1_NAMES, key) ? V1_NAMES[key] : key,
      isRecord(value) ? inV1Names(value) : value,
    ]);
  return Object.fromEntries(entries) as Record<string, unknown>;
}

export const wireListedApp: z.ZodType<ListedApp> = z
  .looseObject({ projectId: wireId, state: z.string().optional() })
  .transform((row) => {
    const state = row.state?.replace(/^APPLICATION_/, "APP_");
    const app = wireApp.safeParse({
      ...inV1Names(row),
      state: state ?? null,
      details: { resourceOwner: "unknown" },
    }).data;
    return { projectId: row.projectId, app: app?.type && !app.notCompared?.length ? app : undefined };
  });
