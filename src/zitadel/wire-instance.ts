import * as z from "zod";
import { loginV2 } from "../model/field";
import { PER_APP } from "../model/fields/instance";
import type { StoredExecution } from "../model/live";
import type { Settings } from "../model/subject";
import { wireId, wireSettings } from "./wire";

export const wireLifetimes = z.object({ settings: wireSettings("instance", "lifetimes") });

/** `details` is required, so that a bare `{}` from a proxy does not pass for "nothing is required". */
export const wireFeatures = z
  .object({
    details: z.object({}),
    loginV2: z.object({ required: z.boolean().optional(), baseUri: z.string().nullish() }).optional(),
  })
  .transform(({ loginV2: v2 }): Settings => ({ loginPage: v2?.required ? loginV2(v2.baseUri) : PER_APP }));

export interface LiveExecution extends StoredExecution {
  readonly id: string;
}

export const wireExecution = z
  .object({
    condition: z.looseObject({ function: z.object({ name: z.string() }).optional() }),
    targets: z.array(z.string()).default([]),
  })
  .transform(({ condition, targets }): LiveExecution => ({
    id: JSON.stringify(condition),
    call: condition.function?.name,
    targetIds: targets,
  }));

/** The reply also holds the target's signing key, which stops here. */
export const wireTarget = z.object({ target: z.object({ id: wireId, endpoint: z.string() }) });
