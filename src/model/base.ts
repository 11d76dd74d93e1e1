/**
 * The base is what a source and ZITADEL last agreed on. The alert state keeps only the values that have left it.
 * Times are by our clock, in milliseconds.
 */
import * as z from "zod";
import { changeSchema, identitySchema, lastChangeSchema } from "./report-schemas";

const value = z.union([z.string(), z.boolean(), z.array(z.string()).readonly()]);

const editedValueSchema = z.object({
  setting: z.string(),
  /** The base's value. Absent for an element that was added. */
  before: value.optional(),
  /** Absent for an element that was removed. */
  after: value.optional(),
  madeBy: lastChangeSchema.optional(),
  possiblyBy: z.array(lastChangeSchema).readonly().optional(),
  /** Of a deleted key or other element whose ID ZITADEL makes: the rest of its list. Any further one replaces it. */
  rest: z.array(z.string()).readonly().optional(),
  /** An alert has told of it. */
  isTold: z.boolean().optional(),
  /** When it was first found to be no longer live. A refresh from before then may still write it to a state. */
  overAt: z.number().optional(),
  /** Present if no edit made it: when the code was first seen to declare `before`. */
  codeChangedAt: z.number().optional(),
  /** Present if it can hold a credential. `before` and `after` are then digests, and this is how it was reported. */
  reported: z.array(changeSchema).readonly().optional(),
});

/** A value that has left the base: one element of a set, or the whole of any other setting. */
export type EditedValue = Readonly<z.infer<typeof editedValueSchema>>;

const seenResourceSchema = z.object({
  address: z.string(),
  settings: z.array(z.string()).readonly(),
  /** Those that were reported in these settings. */
  changes: z.array(changeSchema).readonly().optional(),
  isTold: z.boolean().optional(),
});

/** A Terraform resource that declares some settings of a subject, without being that subject's own. */
export type SeenResource = Readonly<z.infer<typeof seenResourceSchema>>;

export const seenSubjectSchema = z.object({
  identity: identitySchema,
  bareAddress: z.string().optional(),
  /** The name of the source that declared it. */
  source: z.string().optional(),
  /** Which of that source's states had it. Absent for a construct. */
  state: z.string().optional(),
  /** A plan shows both the code and the state. So does a provisioning stack. */
  declaredBy: z.enum(["construct", "plan", "state", "nothing"]),
  /** Of a construct: a digest of its settings. */
  code: z.string().optional(),
  /** When the code was first seen to add or drop it, while ZITADEL has not followed. */
  codeChangedAt: z.number().optional(),
  sensitive: z.array(z.string()).readonly().optional(),
  edited: z.array(editedValueSchema).readonly().optional(),
  resources: z.array(seenResourceSchema).readonly().optional(),
  /** Present if it was missing. */
  deletion: editedValueSchema.pick({ madeBy: true, isTold: true }).optional(),
});

/** What `watch` and `check --alert` last saw of one subject. */
export type SeenSubject = Readonly<z.infer<typeof seenSubjectSchema>>;
