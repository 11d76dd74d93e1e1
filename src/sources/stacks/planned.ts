import type { Declared } from "../../model/declared";
import { nameKey } from "../../model/spelling";
import type { TerraformResource } from "../../resources/terraform";
import { isApp, subjectResource } from "../terraform/config";
import type { StackResource } from "./config";
import { literalText, referencedId } from "./literals";

/** An app or a project that the next deploy creates, as far as the code names it. */
export interface PlannedSubject {
  readonly name?: string;
  readonly isApp: boolean;
  /** Of an app: its project's ID, or that project's name if it is planned too. */
  readonly project?: string;
}

/** `fresh` are the blocks that have no resource yet, with their known values. */
export function plannedSubjectsOf(
  fresh: readonly TerraformResource[],
  blocks: ReadonlyMap<string, StackResource>,
): PlannedSubject[] {
  const nameAt = (address = ""): string | undefined => literalText(blocks.get(address)?.body.name);
  return fresh
    .filter((resource) => isApp(resource) || subjectResource(resource)?.types.includes("project"))
    .map(({ address, type, values }) => ({
      name: nameAt(address),
      isApp: isApp({ type }),
      project: literalText(values.project_id) ?? nameAt(referencedId(blocks.get(address)?.body.project_id)),
    }));
}

/** A construct for something that its own stack has yet to create describes what is pending, not what is missing. */
export function withoutPlanned(
  constructs: readonly Declared[],
  byStack: ReadonlyMap<string | undefined, readonly PlannedSubject[]>,
): Declared[] {
  const isPlanned = (declared: Declared): boolean =>
    declared.id === undefined &&
    (byStack.get(declared.scope.stack) ?? []).some((planned) => describes(declared, planned));
  return constructs.filter((each) => !isPlanned(each) && !(each.project && isPlanned(each.project)));
}

function describes({ type, name, project }: Declared, planned: PlannedSubject): boolean {
  if (!isSameName(planned.name, name)) return false;
  return planned.isApp ? isSameName(planned.project, project?.id ?? project?.name) : type === "project";
}

function isSameName(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && b !== undefined && nameKey(a) === nameKey(b);
}
