import * as z from "zod";

/** How to put one finding back, as plain data. The format `undo` makes a script of it. */
export interface Undo {
  /** The org that each request is made in. Absent for the instance. */
  readonly orgId?: string;
  readonly steps: readonly Step[];
  readonly beyond: readonly ManualStep[];
}

/** Writes that are made only while a read shows what the check saw. */
export interface Step {
  readonly title: string;
  readonly read: Call;
  readonly asChecked: readonly Test[];
  readonly writes: readonly Call[];
  /** Tells a second run from somebody else's edit. */
  readonly asUndone: readonly Test[];
  /** What the writes destroy for good. Such a step is left commented out. */
  readonly destroys?: string;
  /** It has a declared action script, and so may hold an API key. */
  readonly isSensitive?: boolean;
}

/** What no script can put back. */
export interface ManualStep {
  /** Absent when it is about the subject as a whole. */
  readonly field?: string;
  readonly advice: string;
}

export interface Call {
  readonly method: "GET" | "POST" | "PUT" | "DELETE";
  readonly path: string;
  readonly body?: Readonly<Record<string, unknown>>;
}

/** A test of the last reply, whose JSON is searched as text. `read` fetches another for the tests after it. */
export type Test =
  | { readonly has: string }
  | { readonly lacks: string }
  | { readonly trigger: number; readonly runs: readonly string[] }
  | { readonly read: Call };

/**
 * One segment of a path. Dots alone, or an encoded slash, could lead a proxy to another route, and
 * ZITADEL answers 500 to anything but printable ASCII.
 */
const SEGMENT = "(?!(?:\\.|%2E)+(?:/|$))(?:[\\w.~!*'()-]|%(?!2F|7F)[2-7][0-9A-F])+";
const PROJECT = "/management/v1/projects/*";
const APPLICATIONS = "/zitadel\\.application\\.v2\\.ApplicationService";

const READS = routes(
  `GET ${PROJECT}(/(apps|grants)/*)?`,
  `POST ${PROJECT}/(roles|grants|apps/*/keys)/_search`,
  `POST ${APPLICATIONS}/GetApplication`,
  "GET /management/v1/(orgs/me|flows/*|actions/*)",
  "GET /(admin/v1/settings/oidc|v2/features/instance|v2/actions/targets/*)",
  "POST /v2/actions/executions/search",
);

const WRITES = routes(
  `PUT ${PROJECT}(/grants/*|/apps/*(/(oidc|api|saml)_config)?)?`,
  `POST ${PROJECT}/(roles|grants)`,
  `POST (${PROJECT}(/(apps|grants)/*)?|/management/v1/(orgs/me|actions/*))/_(de|re)activate`,
  `DELETE ${PROJECT}/(roles|grants|apps/*/keys)/*`,
  `POST ${APPLICATIONS}/UpdateApplication`,
  "PUT /management/v1/actions/*",
  "POST /management/v1/flows/*/trigger/*",
  "PUT /(admin/v1/settings/oidc|v2/features/instance|v2/actions/executions)",
  "POST /v2/actions/targets/*",
);

function routes(...patterns: string[]): z.ZodType<Call> {
  const known = new RegExp(`^(${patterns.map((each) => each.split("*").join(SEGMENT)).join("|")})$`);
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
      z.object({ has: z.string().min(1) }),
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
  })
  .refine(
    ({ writes, destroys }) => destroys !== undefined || writes.every(({ method }) => method !== "DELETE"),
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
