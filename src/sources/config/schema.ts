import * as z from "zod";

/** What zitadel-drift.yaml may hold. The build makes the JSON Schema for editors from this. */

export const CHANNEL_NAMES = ["slack", "pagerduty", "alertmanager", "webhook"] as const;

const NOT_TEXT = "must be one piece of text. Put it in quotes if it starts with a sign.";

const text = z
  .string({ error: ({ input }) => (input === null ? "is empty. Give it a value, or remove it." : NOT_TEXT) })
  .regex(/\S/, "is empty. Give it a value, or remove it.");

export const sourceName = z
  .string()
  .regex(/^\w[\w.-]*$/, "is not a name for a source. Use letters, digits, dots, dashes and underscores.");

const shared = {
  instance: text
    .optional()
    .describe("The instance at ZITADEL_DRIFT_URL_<NAME>. The default is the one at ZITADEL_URL."),
  channels: z
    .array(z.enum(CHANNEL_NAMES), "must be a list, such as [slack].")
    .optional()
    .describe("The only channels that hear of this source's drift. The default is all that are set."),
};

const planCommand = text
  .optional()
  .describe(
    "A command that prints a plan as JSON. It is run only to learn whether the code has a value that the state took.",
  );

/** By the key that says which kind a source is. */
export const SOURCE_KINDS = {
  terragrunt: z.strictObject({
    terragrunt: text.describe("A folder. Each Terragrunt unit in or below it is a source."),
    planCommand,
    ...shared,
  }),
  terraform: z.strictObject({
    terraform: text.describe("An initialised folder of Terraform or OpenTofu code, whose backend is read."),
    workspaces: z
      .array(text, "must be a list, such as [staging, prod].")
      .min(1, "is empty. Leave it out for the default workspace.")
      .optional()
      .describe("Each is a source. Without them, the default workspace is read."),
    planCommand,
    ...shared,
  }),
  cdktf: z.strictObject({ cdktf: text.describe("The folder of a cdktf.json, whose app is run."), ...shared }),
  file: z.strictObject({
    file: text.describe("A state, a plan in JSON, a manifest, a cdktf.out folder or a folder of states."),
    planCommand,
    ...shared,
  }),
  command: z.strictObject({
    command: text.describe("A shell command that prints a state, a plan or a manifest."),
    planCommand,
    ...shared,
  }),
};

const sourceEntry = z.union(Object.values(SOURCE_KINDS));

export const configSchema = z
  .strictObject({
    sources: z
      .record(sourceName, sourceEntry)
      .describe("What declares your ZITADEL resources, by name. Paths are relative to this file."),
  })
  .meta({ title: "zitadel-drift.yaml" });

export type SourceEntry = z.infer<typeof sourceEntry>;
export type ConfigFile = z.infer<typeof configSchema>;
