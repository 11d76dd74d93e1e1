/** The reads that `step` asks for, and the inputs that they end in. */
import type { PreparedCheck } from "../check/check-sources";
import type { Focus } from "../check/focus";
import type { Readings } from "../check/read-subjects";
import type { Feed } from "../events/updates";
import type { IgnoreRule } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import type { Parts } from "../sources/declarations";
import type { ListedSource } from "../sources/listed-source";
import type { Outcome } from "../util/errors";
import type { Micros } from "../util/time";

export type ReadToStart =
  | { readonly kind: "listing" | "rules" }
  | { readonly kind: "source" | "plan"; readonly name: string }
  | { readonly kind: "events"; readonly feed: Feed; readonly from: Micros }
  | { readonly kind: "round" | "recheck"; readonly prepared: PreparedCheck; readonly focus?: Focus };

/** The end of a read, or just the passing of time. */
export type Input =
  | { readonly kind: "time" }
  | { readonly kind: "listing"; readonly sources: readonly SourceListing[] }
  | { readonly kind: "rules"; readonly rules: Outcome<readonly IgnoreRule[]> }
  | { readonly kind: "source" | "plan"; readonly name: string; readonly parts: Parts }
  | { readonly kind: "events"; readonly url: string; readonly events: Outcome<readonly LoggedEvent[]> }
  | { readonly kind: "round" | "recheck"; readonly readings: Outcome<Readings> };

export interface SourceListing extends Pick<ListedSource, "name" | "channels"> {
  readonly hasPlan: boolean;
}
