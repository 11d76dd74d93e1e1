import { elementsOf, type Settings } from "../../../model/subject";
import { type Glob, matches, parseGlob } from "./glob";
import { DIALECTS, isGlob, reachOf, refusesScheme, type UriList } from "./reach";
import { loopbackPathOf, originOf, receiverOf } from "./uri";
import { cached } from "../../../util/collections";
import { LIMITS } from "../../../util/limits";

/** Bounds the work on a hostile list. A glob past it only fails to lower a severity. */
const MOST_GLOBS = 50;

/** What one of an app's lists of URIs lets through, taken as a whole. */
export class Allowance {
  private static readonly known = new WeakMap<Settings, Map<UriList, Allowance>>();

  readonly receivers = new Set<string>();
  readonly receiversInClear = new Set<string>();
  readonly origins = new Set<string>();
  readonly loopbackPaths = new Set<string>();
  /** Whether a request can choose the host already, by a `*` or a loopback URI. */
  readonly reachesAnyHost: boolean = false;
  private readonly globs: Glob[] = [];

  /** Each difference asks again, and a list can have thousands. */
  static of(app: Settings, list: UriList): Allowance {
    const lists = Allowance.known.get(app) ?? new Map<UriList, Allowance>();
    Allowance.known.set(app, lists);
    return cached(lists, list, () => new Allowance(app, list));
  }

  private constructor(
    private readonly app: Settings,
    private readonly list: UriList,
  ) {
    for (const uri of elementsOf(app[list])) {
      const reach = reachOf(uri, list, app);
      for (const target of reach.targets) this.addReceiver(target);
      const origin = originOf(uri);
      if (origin !== undefined) this.origins.add(origin);
      if (reach.loopbackPath !== undefined) this.loopbackPaths.add(reach.loopbackPath);
      const hasStar = reach.open === "host" && /^https?:[^*]*\*/.test(uri);
      if (hasStar || reach.loopbackPath !== undefined) this.reachesAnyHost = true;
      const glob = isGlob(reach) && this.globs.length < MOST_GLOBS && parseGlob(uri, DIALECTS[list]);
      if (glob) this.globs.push(glob);
    }
  }

  /** Whether ZITADEL accepts a URI that is not listed. One whose host is not plain to see is never said to be. */
  admits(uri: string): boolean {
    const origin = originOf(uri);
    if (origin === undefined || /^[?#]/.test(uri.slice(origin.length))) return false;
    if (this.list === "redirectUris" && refusesScheme(uri, this.app)) return false;
    const loopbackPath = loopbackPathOf(uri);
    if (loopbackPath !== undefined && this.loopbackPaths.has(loopbackPath)) return true;
    return uri.length <= LIMITS.globLength && this.globs.some((glob) => matches(glob, uri));
  }

  private addReceiver(uri: string): void {
    const receiver = receiverOf(uri.replace(/:\*(?=\/|$)/, ""));
    if (receiver) this.receivers.add(receiver.name);
    if (receiver?.inClear) this.receiversInClear.add(receiver.name);
  }
}
