import { Ignorer } from "../../diff/ignore";
import { UNMANAGED_PROJECTS } from "../../model/coverage";
import type { Cursors } from "../../model/event";
import type { Target } from "../../read/locate";
import { Site } from "../../read/site";
import { cached } from "../../util/collections";
import { attempt } from "../../util/outcome";
import type { ZitadelClient } from "../../zitadel/client";
import type { Instances } from "../../zitadel/instances";
import { assemble } from "../assemble";
import { entryOf } from "../entry";
import { examine, type Examined, type Method, search, withGaps } from "../examine";
import { type Focus, focusOn } from "./focus";
import type { Touch } from "./follower";
import { methodOf, withInstances } from "../method";
import { tellNews } from "../past/news";
import { recall } from "../past/recall";
import type { Checked, CheckResult } from "../run-check";

/** Whether events bear on anything that a run checked. */
export function isTouched({ subjects, basis }: CheckResult, touches: readonly Touch[]): boolean {
  return focusOn(touches, subjects, new Ignorer(basis?.options.rules ?? [], new Date())).subjects.size > 0;
}

/**
 * An earlier result, with what some events touch read again. What cannot be read now stays as it was, and
 * leaves the news unsettled: only a full round says that the check is failing.
 */
export async function recheck(
  earlier: CheckResult,
  touches: readonly Touch[],
  cursors: Cursors,
): Promise<CheckResult> {
  if (!earlier.basis) return earlier;
  const { declarations } = earlier.basis;
  const options = { ...earlier.basis.options, read: "each" as const, since: undefined, cursors };
  const startedAt = (options.now ?? Date.now)();
  const ignorer = new Ignorer(options.rules ?? [], new Date(startedAt));
  const focus = focusOn(touches, earlier.subjects, ignorer);
  const chosen = [...focus.subjects].map(({ declared }) => declared);

  return withInstances(chosen, options, async (instances) => {
    const method = methodOf(chosen, declarations, instances, options);
    const relocate = relocator(instances);
    const looks = await Promise.all(
      [...focus.subjects].map((subject) => lookAgain(subject, relocate(subject), focus, method)),
    );
    const done = looks.flatMap((look) => look ?? []);
    const { recalled, recollections } = await recall(
      done.flatMap(({ fresh }) => fresh),
      options,
      startedAt,
    );
    const news = await tellNews(recollections, cursors, {
      ignorer,
      claimsAt: method.claimsAt,
      startedAt,
      isWhole: false,
    });

    const subjects = [
      ...earlier.subjects.filter((subject) => !done.some(({ replaces }) => replaces(subject))),
      ...recalled.map((subject) => ({ ...subject, entry: entryOf(subject, ignorer) })),
    ];
    const parts = { ...earlier.report, entries: subjects.map(({ entry }) => entry), warnings: [] };
    // Which rules are idle can only be told from a whole run.
    const report = { ...assemble(parts, declarations, ignorer), warnings: earlier.report.warnings };
    return {
      ...earlier,
      report,
      subjects,
      news: { ...news, isSettled: news.isSettled && done.length === looks.length },
    };
  });
}

/** A subject keeps its place, but what was read there is forgotten. */
function relocator(instances: Instances): (subject: Target) => Target {
  const sites = new Map<ZitadelClient, Site>();
  return ({ declared, instanceUrl, place }) => {
    if (place.outcome === "failed") return { declared, instanceUrl, place };
    const client = instances.clientFor(declared.scope.instance);
    const site = cached(sites, client, () => new Site(client, false));
    const project = place.project && {
      ref: place.project.ref,
      live: attempt(site.getProject(place.project.ref)),
    };
    return { declared, instanceUrl, place: { ...place, site, project } };
  };
}

interface Look {
  readonly fresh: readonly Examined[];
  readonly replaces: (earlier: Checked) => boolean;
}

/** Undefined when a read failed. */
async function lookAgain(
  subject: Checked,
  target: Target,
  { owners, strayIds }: Focus<Checked>,
  method: Method,
): Promise<Look | undefined> {
  const examined = await examine(target, method);
  const searched = owners.has(subject) ? await search(target, method, strayIds) : undefined;
  // An owner's verdict also says whether the role can search it.
  const searchGaps = subject.verdict.notCompared?.filter(({ field }) => field === UNMANAGED_PROJECTS) ?? [];
  const fresh = [withGaps(examined, searchGaps), ...(searched?.strays ?? [])];
  if (
    searched?.unsearched ||
    fresh.some(
      ({ reading }) => reading.outcome === "failed" || (reading.outcome === "found" && reading.stale),
    )
  )
    return undefined;
  const wasSearchedFor = ({ declared: { unmanagedIn, id = "" } }: Checked): boolean =>
    searched !== undefined && unmanagedIn?.address === subject.declared.address && strayIds.has(id);
  return { fresh, replaces: (earlier) => earlier === subject || wasSearchedFor(earlier) };
}
