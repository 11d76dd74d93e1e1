import * as z from "zod";
import { canonical, loginV2 } from "../model/field";
import type { Facts, LoggedEvent } from "../model/event";
import { type Meaning, meaningOf } from "../model/event-types";
import { type Field, fieldOf } from "../model/fields";
import { PER_APP } from "../model/fields/instance";
import type { Settings, Value } from "../model/subject";
import { valueSchema } from "../model/schemas";
import { microsOf } from "../util/time";
import { wireCount, wireId, wireName, wireTime } from "./wire";
import { metadataXml } from "./wire-metadata";

/** Payloads hold hashes of secrets, and signing keys. Only what is named in this file gets past it. */

/** Where a payload's name for a field is not the API's. */
const PAYLOAD_NAMES: Readonly<Record<string, string>> = {
  appType: "applicationType",
  version: "oidcVersion",
  backChannelLogoutUri: "backChannelLogoutURI",
  metadataXml: "metadata",
  metadataUrl: "metadata_url",
};

const lenient = <T>(schema: z.ZodType<T>): z.ZodType<T | undefined> => schema.optional().catch(undefined);
const [text, number, texts] = [lenient(z.string()), lenient(z.number()), lenient(z.array(z.string()))];

const facts = z
  .object({
    appId: text,
    applicationId: text,
    keyId: text,
    expirationDate: text,
    loginVersion: number,
    loginBaseURI: text,
    key: text,
    grantId: text,
    grantedOrgId: text,
    roleKeys: texts,
    name: text,
    script: text,
    flowType: number,
    triggerType: number,
    actionIDs: texts,
    actionID: text,
    endpoint: text,
    targets: lenient(z.array(z.object({ target: z.string() }))),
  })
  .transform(({ applicationId, targets, ...rest }): Facts => ({
    ...rest,
    appId: rest.appId ?? applicationId,
    targetIds: targets?.map(({ target }) => target),
  }));

const part = z.string().default("");

/** The feature's address is stored as the parts of Go's URL type. */
const loginPage = z
  .object({
    required: z.boolean().optional(),
    base_uri: z.object({ Scheme: part, Host: part, Path: part, RawQuery: part }).nullish(),
  })
  .transform(({ required, base_uri: uri }) => {
    const address =
      uri && `${uri.Scheme && `${uri.Scheme}://`}${uri.Host}${uri.Path}${uri.RawQuery && `?${uri.RawQuery}`}`;
    return required ? loginV2(address) : PER_APP;
  });

function payloadSchema(field: Field): z.ZodType<Value> {
  if (field.name === "loginPage") return loginPage;
  if (field.kind === "xml") return metadataXml;
  if (field.kind === "duration") return z.number().transform((nanoseconds) => `${nanoseconds / 1e9}s`);
  const { words } = field;
  if (!words) return valueSchema(field);
  const word = z.number().transform((index) => words.known[index] ?? String(index));
  return field.kind === "set" ? z.array(word) : word;
}

/** A payload holds only what changed, and a list whole. */
function settingsOf(
  { kind, appType = "oidc", touches }: Meaning,
  payload: Record<string, unknown>,
): Settings {
  const settings: Record<string, Value> = {};
  for (const name of touches) {
    const field = fieldOf(kind === "app" ? appType : kind, name);
    const raw = payload[name === "loginPage" ? "Value" : (PAYLOAD_NAMES[name] ?? name)];
    const parsed = field && raw !== undefined ? payloadSchema(field).safeParse(raw).data : undefined;
    const value = field && parsed !== undefined ? canonical(field, parsed) : undefined;
    if (value !== undefined) settings[name] = value;
  }
  return settings;
}

const event = z
  .object({
    editor: z.object({ userId: wireName, displayName: wireName }).optional(),
    aggregate: z.object({ id: wireId, resourceOwner: z.string().optional() }),
    sequence: wireCount,
    creationDate: wireTime,
    type: z.object({ type: z.string() }),
    payload: z.record(z.string(), z.unknown()).nullish(),
  })
  .transform(({ editor, aggregate, sequence, creationDate, type: { type }, payload }): LoggedEvent => {
    const meaning = meaningOf({ type });
    return {
      id: `${type} ${aggregate.id} ${sequence}`,
      type,
      aggregateId: aggregate.id,
      orgId: aggregate.resourceOwner,
      sequence,
      time: microsOf(creationDate),
      edit: {
        at: creationDate,
        event: meaning?.phrase ?? type,
        editor: editor?.displayName,
        editorId: editor?.userId,
      },
      facts: meaning && payload ? facts.parse(payload) : {},
      settings: meaning && payload ? settingsOf(meaning, payload) : {},
    };
  });

export const wireEvents = z.object({ events: z.array(event).default([]) }).transform(({ events }) => events);
