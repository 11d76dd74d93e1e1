import * as z from "zod";
import { toSet } from "../../model/canonical";
import { joinParts, type LivePart } from "../../model/live";
import { elementsOf } from "../../model/subject";
import { pageOf, whole } from "../../zitadel/paging";
import { wireCount, wireId } from "../../zitadel/schemas";
import { elementPart, replyReader } from "../reply";
import type { FoundSubject } from "../resource";
import { KINDS_OF_PROVIDER, type ProviderKind, PROVIDERS, TYPE_AND_STATE } from "./settings";

export interface StoredProvider extends LivePart {
  readonly id: string;
  readonly sequence: number;
  readonly isOfInstance: boolean;
  readonly kind?: ProviderKind;
}

declare module "../../model/live" {
  interface Stored {
    readonly providers?: readonly StoredProvider[];
  }
}

const READERS = new Map(
  KINDS_OF_PROVIDER.map((kind) => [
    kind,
    replyReader([...TYPE_AND_STATE, ...kind.settings], [], "identityProviders."),
  ]),
);

const readNewerKind = replyReader(TYPE_AND_STATE, ["name", "providerOptions"], "identityProviders.");

/** ZITADEL sends no secret of a provider. The reply is read in the flat shape that an update takes. */
const providerPage = pageOf(
  z
    .looseObject({
      id: wireId,
      details: z.object({ sequence: wireCount }),
      owner: z.string().optional(),
      config: z.record(z.string(), z.looseObject({})).default({}),
    })
    .transform(({ id, details, owner, config, ...own }, context): StoredProvider => {
      const kind = KINDS_OF_PROVIDER.find((each) => each.config in config);
      const { options, [kind?.config ?? ""]: specific, ...newer } = config;
      const read = (kind && READERS.get(kind)) ?? readNewerKind;
      return {
        ...read({ ...own, ...newer, ...specific, providerOptions: options ?? {} }, context),
        id,
        kind,
        sequence: details.sequence,
        isOfInstance: owner === "IDP_OWNER_TYPE_SYSTEM",
      };
    }),
);

/** One list has the org's providers and the instance's. */
export async function readProviders({
  reader,
  ref: { orgId },
  live,
  declared,
}: FoundSubject): Promise<LivePart> {
  const listing = await reader.once(["providers", orgId], () =>
    reader.client.list("/management/v1/idps/templates/_search", orgId, providerPage),
  );
  const providers = whole(listing, "identity providers").filter(({ id, isOfInstance }) =>
    declared
      ? elementsOf(declared.identityProviders).includes(id)
      : isOfInstance === (live.type === "instance"),
  );
  return joinParts([
    { settings: { identityProviders: toSet(providers.map(({ id }) => id)) }, stored: { providers } },
    ...providers.map((provider) => elementPart(PROVIDERS.name, provider.id, provider)),
  ]);
}
