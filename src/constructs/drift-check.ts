import { Construct } from "constructs";
import * as z from "zod";
import { typedFlag } from "../model/schemas";
import { type Severity, THRESHOLDS } from "../model/severity";
import { type Blocks, planBlocks, skippedBlocks } from "../report/plan";
import { isSwitchedOn } from "../util/environment";
import { suggest } from "../util/text";
import { parseDuration } from "../util/time";
import { checkInChild } from "./check-in-child";
import { hasNullProvider, isUnderTesting, onSynth, type Stack, stacksWithProvider } from "./framework";
import { writeManifest } from "./manifest";
import { describe, fail, isRunByCheck, readProps, requireStack } from "./mistakes";

export interface DriftCheckProps {
  /**
   * Fails the plan on drift of this severity or above that the deploy would leave, and on a failed read.
   * @default - the plan only warns
   */
  readonly failOn?: Severity | "never";
  /**
   * A git ref, such as `"origin/main"`, or the path of a manifest. What constructs have changed since is pending.
   * @default - ZITADEL_DRIFT_BASE, or else none, so that a change of a construct is a finding
   */
  readonly base?: string;
  /**
   * Does not read ZITADEL, for offline synth. The plan then says that the check was skipped.
   * @default - true when ZITADEL_DRIFT_SKIP is 1
   */
  readonly skip?: boolean;
  /**
   * A plan made longer than this after synth warns that the result is old.
   * @default "1h"
   */
  readonly maxAge?: string;
  /**
   * The path of a file of ignore rules.
   * @default - .zitadel-drift-ignore.yaml, if there is one
   */
  readonly ignoreFile?: string;
  /**
   * Counts anything that is declared but not compared as a failed read.
   * @default false
   */
  readonly strict?: boolean;
  /**
   * Fetches the declared `metadataUrl` of SAML apps, to compare what it serves with the XML that ZITADEL holds.
   * @default - true unless ZITADEL_DRIFT_FETCH_METADATA is 0
   */
  readonly fetchMetadata?: boolean;
}

const NOT_A_DURATION = 'must be a duration, such as "30m" or "2h".';

const SHAPE = {
  failOn: z.enum(THRESHOLDS, {
    error: ({ input }) => `is not a severity. ${suggest(String(input), THRESHOLDS)}`,
  }),
  base: z.string("must be a git ref or a path."),
  skip: typedFlag,
  strict: typedFlag,
  fetchMetadata: typedFlag,
  maxAge: z.string(NOT_A_DURATION).transform(parseDuration).pipe(z.number(NOT_A_DURATION)),
  ignoreFile: z.string("must be a path."),
};

const DEFAULT_PROPS = {
  failOn: "never",
  skip: false,
  maxAge: "1h",
  strict: false,
  fetchMetadata: true,
} as const;

const checkedStacks = new WeakSet<Stack>();

/**
 * Reads ZITADEL during synth, and shows in `cdktf plan` the drift of what its stack declares with constructs or
 * provisions with the official provider.
 */
export class DriftCheck extends Construct {
  /** Its props with their defaults, for unit tests. Variables of the environment are not in it. */
  readonly declared: DriftCheckProps;

  constructor(scope: Construct, id: string, props: DriftCheckProps = {}) {
    super(scope, id);
    const stack = requireStack(this);
    const { values, problems } = readProps(SHAPE, props);
    if (problems.length > 0) fail(describe(this, problems));
    if (checkedStacks.has(stack))
      fail(
        `${this.node.path}: the stack already has a DriftCheck, which covers all of its apps. Remove one.`,
      );
    checkedStacks.add(stack);
    this.declared = Object.freeze({
      ...DEFAULT_PROPS,
      ...values,
      maxAge: props.maxAge ?? DEFAULT_PROPS.maxAge,
    });

    // Until a read replaces this, the stack says that there was none.
    addBlocks(stack, skippedBlocks());
    onSynth(this, (session) => {
      const skip = values.skip || isSwitchedOn(process.env, "ZITADEL_DRIFT_SKIP");
      if (skip || isRunByCheck() || isUnderTesting(session)) return;
      if (session.manifest?.hclOutput)
        fail(
          `${this.node.path}: CDKTF's HCL output drops the blocks that show drift. Synthesise without --hcl, or set skip: true.`,
        );
      const app = { manifest: writeManifest(this, session), stacks: stacksWithProvider(this, session) };
      const report = checkInChild(app, stack.node.id, values);
      const blocks = planBlocks(report, {
        markerType: hasNullProvider(stack) ? "null_resource" : "terraform_data",
        failOn: values.failOn === "never" ? undefined : values.failOn,
        maxAgeSeconds: Math.ceil((values.maxAge ?? 3_600_000) / 1000),
      });
      addBlocks(stack, blocks);
    });
  }
}

function addBlocks(stack: Stack, blocks: Blocks): void {
  for (const [path, block] of Object.entries(blocks)) stack.addOverride(path, block);
}
