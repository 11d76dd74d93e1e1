import * as z from "zod";
import { isRecord } from "../util/collections";

export const SYNTHESISED_KIND = "zitadel-drift-synthesised";

/** A CDKTF app after synth: what its constructs declare, and what its stacks provision. */
export interface SynthesisedApp {
  /** The path of the constructs' manifest, if there is one. */
  readonly manifest?: string;
  readonly stacks: readonly SynthesisedStack[];
}

export interface SynthesisedStack {
  readonly name: string;
  /** Where Terraform runs for it. That need not exist yet. */
  readonly folder: string;
  /** The content of cdk.tf.json. It can hold credentials. */
  readonly config: Readonly<Record<string, unknown>>;
}

/** What a DriftCheck pipes to the command, since no cdk.tf.json is written yet. Both are of one release. */
export interface PipedApp extends SynthesisedApp {
  readonly kind: typeof SYNTHESISED_KIND;
  readonly checked: readonly string[];
}

const pipedApp = z.object({
  manifest: z.string().optional(),
  stacks: z.array(z.object({ name: z.string(), folder: z.string(), config: z.custom(isRecord) })),
  checked: z.array(z.string()),
});

export function isSynthesisedApp(json: unknown): json is PipedApp {
  return isRecord(json) && json.kind === SYNTHESISED_KIND && pipedApp.safeParse(json).success;
}
