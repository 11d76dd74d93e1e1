import { resolve } from "node:path";
import type { IConstruct } from "constructs";
import type { SynthesisedStack } from "../model/synthesised";
import { isRecord } from "../util/collections";
import { isStack, type Stack, type SynthSession } from "./framework";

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
