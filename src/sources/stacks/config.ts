import type { SynthesisedStack } from "../../model/manifest";
import { type Attributes, dig } from "../../resources/terraform";
import { isRecord } from "../../util/collections";
import { subjectResource, typeOf } from "../terraform/config";

/** The parts of a cdk.tf.json that bear on ZITADEL. Terraform is the one to say what is wrong with the rest. */

type Config = SynthesisedStack["config"];

export interface StackResource {
  readonly address: string;
  readonly type: string;
  readonly body: Attributes;
  readonly alias?: string;
  /** The path of the construct that made it. */
  readonly constructPath?: string;
}

/** In Terraform's JSON, a block is an object or a list of them. */
export function blocksIn(node: unknown): Attributes[] {
  return [node].flat().filter(isRecord);
}

export function labelled(node: unknown): [label: string, body: Attributes][] {
  return blocksIn(node).flatMap((labels) =>
    Object.entries(labels).flatMap(([label, bodies]) =>
      blocksIn(bodies).map((body): [string, Attributes] => [label, body]),
    ),
  );
}

export function resourceBlocks(config: Config): StackResource[] {
  return labelled(config.resource)
    .filter(([type]) => type.startsWith("zitadel_"))
    .flatMap(([type, names]) =>
      labelled(names).map(([name, body]) => ({
        address: `${type}.${name}`,
        type,
        body,
        alias: typeof body.provider === "string" ? body.provider.split(".")[1] : undefined,
        constructPath: constructPathOf(body),
      })),
    );
}

/** CDKTF writes it into a comment of the block. */
function constructPathOf(body: Attributes): string | undefined {
  const path = dig(body, ["//", "metadata", "path"]);
  return typeof path === "string" ? path : undefined;
}

export function moduleNames(config: Config): string[] {
  return labelled(config.module).map(([name]) => name);
}

export function providerBlocks(config: Config): Attributes[] {
  return labelled(config.provider).flatMap(([name, body]) => (name === "zitadel" ? [body] : []));
}

/** Whether its state can hold anything that is compared. Any other stack's state is left alone. */
export function provisions({ config }: SynthesisedStack): boolean {
  return (
    resourceBlocks(config).some((block) => subjectResource(block) ?? typeOf(block)?.adds) ||
    (providerBlocks(config).length > 0 && moduleNames(config).length > 0)
  );
}
