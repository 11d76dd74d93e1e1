import { type Field, FIELDS_OF, type Route } from "../model/fields";
import type { Live, LivePart } from "../model/live";
import { SUBJECT_TYPES, type SubjectType } from "../model/subject";
import { groupBy, joined } from "../util/collections";
import { isDenied, isNotServed } from "../zitadel/errors";
import { ROUTES, type FoundSubject } from "./routes";

const FIELDS_BY_ROUTE = new Map(
  SUBJECT_TYPES.map((type): [SubjectType, [Route, Field[]][]] => [
    type,
    [...groupBy(FIELDS_OF[type], ({ wire }) => wire)].flatMap(([route, fields]) =>
      route === undefined || route === "app" ? [] : [[route, fields]],
    ),
  ]),
);

/** Adds to a subject the declared settings that take a read of their own. It asks for nothing else. */
export async function complete(subject: FoundSubject): Promise<Live> {
  const { live, declared } = subject;
  const reads = ((live.type && FIELDS_BY_ROUTE.get(live.type)) ?? []).flatMap(([route, fields]) => {
    const wanted = fields.filter(({ name }) => declared[name] !== undefined);
    return wanted.length > 0 ? [readRoute(route, wanted, subject)] : [];
  });
  return (await Promise.all(reads)).reduce<Live>(
    (whole, part) =>
      joined(whole, {
        settings: joined(whole.settings, part.settings),
        notCompared: part.notCompared
          ? [...(whole.notCompared ?? []), ...part.notCompared]
          : whole.notCompared,
        expired: part.expired ? { ...whole.expired, ...part.expired } : whole.expired,
        stored: part.stored ? { ...whole.stored, ...part.stored } : whole.stored,
      }),
    live,
  );
}

/** A route that is out of reach leaves its settings not compared. Any other failure leaves the subject unknown. */
async function readRoute(route: Route, fields: readonly Field[], subject: FoundSubject): Promise<LivePart> {
  const { role, read } = ROUTES[route];
  const without = (reason: string): LivePart => ({
    settings: {},
    notCompared: fields.map(({ name }) => ({ field: name, reason })),
  });
  try {
    return await read(subject);
  } catch (error) {
    if (role !== undefined && isDenied(error)) return without(needsRole(role));
    if (isNotServed(error))
      return without("the server is too old to show it, or a proxy does not pass on the route that does");
    throw error;
  }
}

export function needsRole(role: string): string {
  return `the account's role does not reach it, and ${role} would`;
}
