import type { Declared } from "../model/declared";
import type { Live } from "../model/live";
import { nameKey } from "../model/spelling";
import { kindOf } from "../model/subject";
import { cached } from "../util/collections";
import { UserError } from "../util/errors";

/** Which live apps and projects of one instance are declared, by any stack or source of the run. */
export class Claims {
  private readonly pinned = new Set<string>();
  private readonly byName = new Map<string, Declared[]>();
  private readonly nameless: Declared[] = [];

  constructor(subjects: readonly Declared[]) {
    for (const declared of subjects) {
      const { id, name, planned } = declared;
      if (id !== undefined) this.pinned.add(`${kindOf(declared)} ${id}`);
      // What the code is giving up keeps its ID, but has no claim to a successor under its name.
      if (planned?.action === "destroy") continue;
      if (name !== undefined) cached(this.byName, nameKey(name), () => []).push(declared);
      else if (id === undefined) this.nameless.push(declared);
    }
  }

  readonly isPinned = (appId: string): boolean => this.pinned.has(`app ${appId}`);

  pins(id: string): boolean {
    return this.isPinned(id) || this.pinned.has(`project ${id}`);
  }

  /** Those of a project's apps, or an org's projects, that nothing declares. It throws when that cannot be told. */
  unmanaged(listed: readonly Live[], project?: Live): Live[] {
    const unpinned = listed.filter((live) => !this.pinned.has(`${kindOf(live)} ${live.id}`));
    if (unpinned.length === 0) return [];
    const listedIds = new Set(listed.map(({ id }) => id));
    return unpinned.filter((live) => {
      const mayMean = (declared: Declared): boolean =>
        project
          ? Boolean(declared.project && mayBe(declared.project, project))
          : declared.type === "project" && mayBe(declared, live);
      const namesakes = this.byName.get(nameKey(live.name)) ?? [];
      if (namesakes.some((declared) => !listedIds.has(declared.id ?? "") && mayMean(declared))) return false;
      const nameless = this.nameless.find(mayMean);
      if (!nameless) return true;
      throw new UserError(
        `An undeclared ${kindOf(live)} cannot be told from ${nameless.address}, which has no literal name or ${kindOf(live)}Id. Give it one.`,
      );
    });
  }
}

function mayBe({ id, name, orgId }: Declared, project: Live): boolean {
  if (id !== undefined) return id === project.id;
  return (
    (orgId ?? project.orgId) === project.orgId && nameKey(name ?? project.name) === nameKey(project.name)
  );
}
