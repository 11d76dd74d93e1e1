import { toSet } from "../../../model/canonical";
import type { Document } from "../../../model/field";
import { UserError } from "../../../util/errors";
import { routesOf } from "./consumers";
import { SAML_PARTS } from "./differences";
import { type Metadata, type MetadataEntry, parseSamlMetadata } from "./metadata";

export const samlDocument: Document = {
  partNames: Object.keys(SAML_PARTS),
  validate: parseSamlMetadata,
  // The fingerprint of an open alert hashes these, so a new key or spelling would send it again.
  parts(xml) {
    const metadata = read(xml);
    return (
      metadata && {
        entityId: metadata.entityId,
        consumerUrls: texts(metadata.consumerUrls),
        defaultConsumerUrl: routesOf(metadata.consumers).byDefault,
        logoutUrls: texts(metadata.logoutUrls),
        certificates: texts(metadata.certificates),
        authnRequestsSigned: metadata.authnRequestsSigned,
        wantAssertionsSigned: metadata.wantAssertionsSigned,
        nameIdFormats: toSet(metadata.nameIdFormats),
      }
    );
  },
  differences(desiredXml, liveXml) {
    const [desired, live] = [read(desiredXml), read(liveXml)];
    if (!desired || !live) return undefined;
    return Object.entries(SAML_PARTS).flatMap(([part, compare]) =>
      compare(desired, live).map((difference) => ({ part, ...difference })),
    );
  },
};

function texts(entries: readonly MetadataEntry[]): string[] {
  return toSet(entries.map(({ text }) => text));
}

function read(xml: string): Metadata | undefined {
  try {
    return parseSamlMetadata(xml);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
