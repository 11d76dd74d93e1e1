import { UserError } from "../../util/errors";
import { elementsOf, type Settings } from "../subject";
import { differencesOf } from "../differences";
import type { Document } from "../fields/field";
import { parseSamlMetadata, SAML_PARTS } from "./metadata";

export const samlDocument: Document = {
  partNames: Object.keys(SAML_PARTS),
  parts: meaningOf,
  differences(desiredXml, liveXml) {
    const [desired, live] = [meaningOf(desiredXml), meaningOf(liveXml)];
    if (!desired || !live) return undefined;
    // A default that came or went with its URL is already reported as that URL.
    const defaultMovedWithItsUrl =
      !elementsOf(desired.consumerUrls).includes(String(live.defaultConsumerUrl)) ||
      !elementsOf(live.consumerUrls).includes(String(desired.defaultConsumerUrl));
    return Object.entries(SAML_PARTS)
      .filter(([part]) => part !== "defaultConsumerUrl" || !defaultMovedWithItsUrl)
      .flatMap(([part, rule]) =>
        differencesOf(desired[part] ?? "", live[part] ?? "").flatMap((difference) => {
          const risk = rule(difference, { desired, live });
          return risk ? [{ part, ...difference, ...risk }] : [];
        }),
      );
  },
};

function meaningOf(xml: string): Settings | undefined {
  try {
    return parseSamlMetadata(xml);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
