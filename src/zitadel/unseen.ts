import { FIELDS_OF } from "../model/fields";
import type { Live } from "../model/live";
import { APP_TYPES } from "../model/subject";
import type { Transport } from "./transport";
import { isUnnamedKey } from "./unnamed-keys";

const REASON = "gRPC's descriptors do not know it, and the server may have sent it; --protocol json shows it";

export async function findUnseenKeys(transport: Transport): Promise<string[]> {
  const unseen = new Set<string>();
  for (const type of APP_TYPES) {
    const known = await transport.knownKeys(`${type}Config`);
    for (const { name, wire } of FIELDS_OF[type])
      if (known && wire === undefined && !known.includes(keyOf(name))) unseen.add(keyOf(name));
  }
  return [...unseen];
}

/**
 * Takes out the settings that the encoding cannot show, which were read as their defaults. Protobuf sends
 * every field that is set, known or not, so in an app without unknown fields they are truly unset, and stay.
 */
export function withoutUnseen(app: Live, unseenKeys: readonly string[]): Live {
  const { notCompared = [] } = app;
  if (!notCompared.some(({ field }) => isUnnamedKey(field))) return app;
  const isUnseen = (name: string): boolean => unseenKeys.includes(keyOf(name));
  const unseen = Object.keys(app.settings).filter(isUnseen);
  return {
    ...app,
    settings: Object.fromEntries(Object.entries(app.settings).filter(([name]) => !isUnseen(name))),
    notCompared: [...notCompared, ...unseen.map((field) => ({ field, reason: REASON }))],
  };
}

function keyOf(setting: string): string {
  return setting.replace(/\..*/, "");
}
