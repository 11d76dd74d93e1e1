import * as z from "zod";
import { toSet } from "../../model/canonical";
import { joinParts, type LivePart } from "../../model/live";
import type { StoredProvider } from "../../model/stored";
import { elementsOf } from "../../model/subject";
import { checkOwner } from "../../zitadel/errors";
import { pageOf, whole } from "../../zitadel/paging";
import type { InstanceReader } from "../../zitadel/reader";
import { wireCount, wireId, wireName } from "../../zitadel/schemas";
import { elementPart, replyReader } from "../reply";
import type { FoundSubject } from "../resource";
import { KINDS_OF_PROVIDER, PROVIDERS, TYPE_AND_STATE } from "./settings";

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
      details: z.object({ sequence: wireCount, resourceOwner: wireName }),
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
        type: kind?.word,
        sequence: details.sequence,
        owner: details.resourceOwner,
        isOfInstance: owner === "IDP_OWNER_TYPE_SYSTEM",
      };
    }),
);

/** One list has the org's providers and the instance's. */
export function listProviders(
  reader: InstanceReader,
  orgId: string | undefined,
): Promise<readonly StoredProvider[]> {
  return reader.once(["providers", orgId], async () => {
    const listing = await reader.client.list("/management/v1/idps/templates/_search", orgId, providerPage);
    for (const { isOfInstance, owner } of listing.items) if (!isOfInstance) checkOwner(orgId, owner);
    return whole(listing, "identity providers");
  });
}

export function providerNames(providers: readonly StoredProvider[]): Map<string, string> {
  return new Map(providers.map(({ id, settings }) => [id, String(settings.name ?? "")]));
}

export async function readProviders({
  reader,
  ref: { orgId },
  live,
  declared,
}: FoundSubject): Promise<LivePart> {
  const providers = (await listProviders(reader, orgId)).filter(({ id, isOfInstance }) =>
    declared
      ? elementsOf(declared.identityProviders).includes(id)
      : isOfInstance === (live.type === "instance"),
  );
  return joinParts([
    {
      settings: { identityProviders: toSet(providers.map(({ id }) => id)) },
      names: providerNames(providers),
      stored: [{ kind: "declared providers", providers }],
    },
    ...providers.map((provider) => elementPart(PROVIDERS.name, provider.id, provider)),
  ]);
}
