import type { Examined } from "../compare/examined";
import type { SubjectReport } from "../model/report";
import type { Settings } from "../model/subject";
import { fieldOf, FIELDS_OF } from "../resources";

/** An app's setting can be as declared and yet have no effect, since the instance has one that overrides it. */
export function withOverrideNotes<T extends Examined & { readonly entry: SubjectReport }>(
  subjects: readonly T[],
): T[] {
  const settingsOf = ({ reading }: T): Settings => (reading.outcome === "found" ? reading.live.settings : {});
  const instances = new Map(
    subjects
      .filter(({ entry }) => entry.type === "instance")
      .map((each) => [each.instanceUrl, settingsOf(each)]),
  );
  return subjects.map((subject) => {
    const { declared, entry, instanceUrl } = subject;
    const instance = instances.get(instanceUrl);
    if (!instance || entry.status === "unmanaged") return subject;
    const notes = FIELDS_OF[declared.type].flatMap(({ name, overriddenBy, default: unset }) => {
      if (overriddenBy === undefined) return [];
      const [own, above] = [settingsOf(subject)[name], instance[overriddenBy]];
      const isMoot =
        above !== undefined &&
        fieldOf("instance", overriddenBy)?.overrides?.(above) &&
        ![undefined, unset, above].includes(own) &&
        !entry.changes.some(({ field }) => field === name);
      return isMoot ? `Its ${name} has no effect while the instance's ${overriddenBy} overrides it.` : [];
    });
    return notes.length > 0
      ? { ...subject, entry: { ...entry, notes: [...(entry.notes ?? []), ...notes] } }
      : subject;
  });
}
