import type { IConstruct } from "constructs";
import { basename, resolve } from "node:path";
import type { SynthesisedStack } from "../model/manifest";
import { isRecord } from "../util/collections";

/**
 * All that the constructs know of CDKTF. The classes of cdktf and of its fork cdktn crash when mixed, but both
 * mark their objects with the same global symbols. So neither is imported, and either works.
 */

export interface Stack extends IConstruct {
  addOverride(path: string, value: unknown): void;
}

export interface SynthSession {
  readonly outdir: string;
  readonly manifest?: { readonly hclOutput?: boolean; readonly version?: string };
}

/** Whether one of CDKTF's `Testing` helpers runs this synth. They stub the version, and write to a folder of their own. */
export function isUnderTesting({ outdir, manifest }: SynthSession): boolean {
  return manifest?.version === "stubbed" || basename(outdir).startsWith("cdktf.outdir.");
}

/** Adds an annotation, which cdktf-cli prints after synth. */
export function warn(construct: IConstruct, message: string): void {
  construct.node.addMetadata("@cdktf/warn", message);
}

export function isStack(construct: IConstruct): construct is Stack {
  return Symbol.for("cdktf/TerraformStack") in construct;
}

export function stackOf(construct: IConstruct): Stack | undefined {
  return construct.node.scopes.findLast(isStack);
}

/** Runs `action` during `app.synth()`, before the stack's Terraform configuration is written. */
export function onSynth(construct: IConstruct, action: (session: SynthSession) => void): void {
  Object.defineProperty(construct, Symbol.for("cdktf/customSynthesis"), { value: { onSynthesize: action } });
}

export function hasNullProvider(stack: Stack): boolean {
  return stack.node
    .findAll()
    .some(
      (node) =>
        Symbol.for("cdktf/TerraformProvider") in node &&
        "terraformResourceType" in node &&
        node.terraformResourceType === "null",
    );
}

/** The configuration of each stack of the app that uses ZITADEL's provider, as synth is about to write it. */
export function stacksWithProvider(construct: IConstruct, { outdir }: SynthSession): SynthesisedStack[] {
  return construct.node.root.node
    .findAll()
    .filter(isStack)
    .filter((stack) => stack.node.findAll().some(isOfProvider))
    .map((stack) => ({
      name: stack.node.id,
      folder: resolve(outdir, "stacks", stack.node.id),
      config: configOf(stack),
    }));
}

function isOfProvider(node: IConstruct): boolean {
  return "terraformResourceType" in node && /^zitadel(_|$)/.test(String(node.terraformResourceType));
}

function configOf(stack: Stack): SynthesisedStack["config"] {
  const config: unknown = (stack as Stack & { toTerraform(): unknown }).toTerraform();
  return isRecord(config) ? config : {};
}
