import * as z from "zod";
import type { Call, Step, Undo } from "../model/undo";
import { RESOURCES } from "../resources";

/**
 * One segment of a path. Dots alone, or an encoded slash, could lead a proxy to another route, and
 * ZITADEL answers 500 to anything but printable ASCII.
 */
const SEGMENT = "(?!(?:\\.|%2E)+(?:/|$))(?:[\\w.~!*'()-]|%(?!2F|7F)[2-7][0-9A-F])+";

const READS = routes(RESOURCES.flatMap(({ undo }) => undo.reads));

const WRITES = routes(RESOURCES.flatMap(({ undo }) => [...undo.writes, ...(undo.reversible ?? [])]));

const REVERSIBLE = routes(RESOURCES.flatMap(({ undo }) => undo.reversible ?? []));

function routes(patterns: readonly string[]): z.ZodType<Call> {
  const known = new RegExp(
    `^(${patterns.map((each) => each.replaceAll(".", "\\.").split("*").join(SEGMENT)).join("|")})$`,
  );
  return z
    .object({
      method: z.enum(["GET", "POST", "PUT", "DELETE"]),
      path: z.string().max(5_000),
      body: z.record(z.string(), z.unknown()).optional(),
    })
    .refine(({ method, path }) => known.test(`${method} ${path}`), "is not a route that undo uses");
}

/** An empty list would hold for any reply. */
const tests = z
  .array(
    z.union([
      z.object({ has: z.string().min(1), orLacks: z.string().min(1).optional() }),
      z.object({ lacks: z.string().min(1) }),
      z.object({ trigger: z.number().int().nonnegative(), runs: z.array(z.string()) }),
      z.object({ read: READS }),
    ]),
  )
  .min(1);

export const stepSchema: z.ZodType<Step> = z
  .object({
    title: z.string(),
    read: READS,
    asChecked: tests,
    writes: z.array(WRITES).min(1),
    asUndone: tests,
    destroys: z.string().min(1).optional(),
    isOfUndeclared: z.boolean().optional(),
    isSensitive: z.boolean().optional(),
  })
  .refine(
    ({ writes, destroys }) =>
      destroys !== undefined ||
      writes.every((write) => write.method !== "DELETE" || REVERSIBLE.safeParse(write).success),
    "deletes something without saying so",
  );

/** A saved report may have been edited, so this admits only the routes that undo itself would choose. */
export const undoSchema: z.ZodType<Undo> = z.object({
  orgId: z
    .string()
    .regex(/^[\w .:@~+=/-]+$/)
    .optional(),
  steps: z.array(stepSchema),
  beyond: z.array(z.object({ field: z.string().optional(), advice: z.string() })),
});
