import { setTimeout as sleep } from "node:timers/promises";
import type { Target } from "../compare/examined";
import { lastEditIfCurrent } from "../events/project-log";
import type { Declared } from "../model/declared";
import type { Field } from "../model/field";
import { type Found, type Live, type LivePart, type Reading, withPart } from "../model/live";
import type { Change, ReadMode } from "../model/report";
import { kindOf, sameValue, type Settings, SUBJECT_TYPES } from "../model/subject";
import { FIELDS_OF, readOf, RESOURCES_OF, SUBJECTS } from "../resources";
import {
  type Confirming,
  type FoundSubject,
  type Place,
  type Read,
  readAgainIn,
  type ViewerRole,
} from "../resources/resource";
import { attempt, failed } from "../util/errors";
import { isDenied, isNotServed } from "../zitadel/errors";

/** Pauses before each further read of a subject whose view may be behind. */
export const REREAD_PAUSES_MS: readonly number[] = [250, 500, 1_000, 2_000];

/** A first read of one subject, as cheap as the mode allows. What it finds amiss is confirmed later. */
export async function read({ declared, place }: Target, mode: ReadMode): Promise<Reading> {
  if (declared.problem !== undefined) return { outcome: "failed", error: declared.problem };
  if (place.outcome === "failed") return place;
  try {
    const live = await SUBJECTS[kindOf(declared)].find(declared, place, mode);
    return live
      ? { outcome: "found", live: await withDeclared(place, live, settingsToRead(declared)) }
      : { outcome: "absent" };
  } catch (error) {
    return failed(error);
  }
}

/** The first read of an app that differs, if its project's events prove it current. It then needs no second. */
export async function ifCurrent(
  { declared, place }: Target,
  first: Reading,
  changes: readonly Change[],
): Promise<Found | undefined> {
  if (first.outcome !== "found" || place.outcome === "failed" || !place.project) return undefined;
  // An app's sequence says nothing of the settings that take a read of their own.
  if (kindOf(declared) !== "app" || changes.some(({ field }) => readOf(declared.type, field)))
    return undefined;
  const lastChange = await lastEditIfCurrent(place.reader, place.project.ref.id, first.live);
  return lastChange && { ...first, lastChange };
}

/** A second read of a subject that seemed to differ, by the routes that are most nearly current. */
export async function confirm(target: Target, first: Reading, how: Confirming): Promise<Reading> {
  const { declared, place } = target;
  if (first.outcome === "failed" || place.outcome === "failed") return first;
  const resource = SUBJECTS[kindOf(declared)];
  if (!resource.confirm) {
    // No read brings the views of grants, flows and the instance up to date, so they are given a moment.
    await sleep(how.pauses[0]);
    return read({ ...target, place: readAgainIn(place) }, "each");
  }
  try {
    const reading = await resource.confirm(
      declared,
      place,
      first.outcome === "found" ? first.live : undefined,
      how,
    );
    if (reading.outcome !== "found") return reading;
    return {
      ...reading,
      live: await withDeclared(
        { ...place, reader: place.reader.afresh() },
        reading.live,
        settingsToRead(declared),
      ),
    };
  } catch (error) {
    return failed(error);
  }
}

const READS = new Map(
  SUBJECT_TYPES.map((type) => [
    type,
    RESOURCES_OF[type]
      .flatMap(({ reads }) => reads)
      .map((each) => ({ ...each, settings: each.settings.filter(({ types }) => types.includes(type)) })),
  ]),
);

/** Adds to a subject the declared settings that take a read of their own. It asks for nothing else. */
function withDeclared({ reader, orgId, project }: Place, live: Live, declared: Settings): Promise<Live> {
  return complete(
    { reader, ref: project?.ref ?? { id: "", orgId }, live, declared },
    ({ name }) => declared[name] !== undefined,
  );
}

export async function complete(subject: FoundSubject, isWanted: (field: Field) => boolean): Promise<Live> {
  const { live } = subject;
  const reads = ((live.type && READS.get(live.type)) ?? []).flatMap((each) => {
    const wanted = each.settings.filter(isWanted);
    return wanted.length > 0 ? [readPart(each, wanted, subject)] : [];
  });
  return (await Promise.all(reads)).reduce<Live>(withPart, live);
}

/** A route that is out of reach leaves its settings not compared. Any other failure leaves the subject unknown. */
async function readPart(
  { role, read: readSettings }: Read,
  fields: readonly Field[],
  subject: FoundSubject,
): Promise<LivePart> {
  const without = (reason: string): LivePart => ({
    settings: {},
    notCompared: fields.map(({ name }) => ({ field: name, reason })),
  });
  try {
    return await readSettings(subject);
  } catch (error) {
    if (role !== undefined && isDenied(error)) return without(needsRole(role));
    if (isNotServed(error))
      return without("the server does not serve the route that shows it, or a proxy does not pass it on");
    throw error;
  }
}

export function needsRole(role: ViewerRole): string {
  return `the account's role does not reach it, and ${role} would`;
}

/** The instance's settings that can override those in which a subject differs. They only colour a reason. */
export async function readOverrides(
  { declared, place }: Target,
  reading: Reading,
): Promise<Settings | undefined> {
  if (reading.outcome !== "found" || place.outcome === "failed") return undefined;
  const wanted = FIELDS_OF[declared.type].flatMap(({ name, overriddenBy }) =>
    overriddenBy && !sameValue(declared.settings[name], reading.live.settings[name]) ? overriddenBy : [],
  );
  const live = wanted.length > 0 && (await SUBJECTS.instance.find({}, place, "each"));
  if (!live) return undefined;
  const subject = { reader: place.reader, ref: { id: "", orgId: place.orgId }, live };
  const instance = await attempt(complete(subject, ({ name }) => wanted.includes(name)));
  return instance.outcome === "done" && wanted.every((name) => name in instance.value.settings)
    ? instance.value.settings
    : undefined;
}

/** apply-script writes what a construct's code has now, so the read must cover that too. */
function settingsToRead({ origin, settings, planned }: Declared): Settings {
  return origin && planned?.action === "apply" ? { ...settings, ...planned.settings } : settings;
}
