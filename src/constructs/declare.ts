import type { IConstruct } from "constructs";
import * as z from "zod";
import type { ManifestSubject } from "../model/manifest";
import { typedId } from "../model/schemas";
import { propOf } from "../model/setting-names";
import type { AppType, SubjectType } from "../model/subject";
import { FIELDS_OF, namesOf } from "../resources";
import { holdsToken, readSettings } from "../resources/props";
import type { PropProblem } from "../resources/resource";
import { cached, unlessEmpty } from "../util/collections";
import { suggest } from "../util/text";
import { callSiteOf } from "./call-site";
import { warn } from "./framework";
import { describe, fail, readProps, refuse } from "./mistakes";
import { oddUris } from "./odd-uris";
import { declaredApps, projectOf } from "./registry";

interface PropRules {
  readonly ignoreChanges: z.ZodType<string[]>;
  readonly settingProps: readonly string[];
}

const rulesByType = new Map<SubjectType, PropRules>();

function rulesOf(type: SubjectType): PropRules {
  const settingProps = [...new Set(FIELDS_OF[type].map(({ name }) => propOf(name)))];
  const ignorable = namesOf(FIELDS_OF[type]);
  const setting = z.string("must list the names of settings.").refine((name) => ignorable.includes(name), {
    error: ({ input }) =>
      `has "${String(input)}", which is not a setting. ${suggest(String(input), ignorable)}`,
  });
  return { ignoreChanges: z.array(setting, "must be a list."), settingProps };
}

export interface Declaration<Shape extends Record<string, z.ZodType>> {
  readonly subject: ManifestSubject;
  /** The props that are not settings. One that is a Terraform token is left out. */
  readonly own: Partial<z.infer<z.ZodObject<Shape>>>;
}

/** Validates the props of any subject's construct. `shape` has those that are not settings. */
export function declareSubject<Shape extends Record<string, z.ZodType>>(
  construct: IConstruct,
  type: SubjectType,
  typed: Record<string, unknown>,
  shape: Shape,
  furtherProblems: readonly PropProblem[] = [],
): Declaration<Shape> {
  const { ignoreChanges, settingProps } = cached(rulesByType, type, () => rulesOf(type));
  const common = readProps({ ignoreChanges }, typed, [...Object.keys(shape), ...settingProps]);
  const own = readProps(shape, typed, Object.keys(typed));
  const { settings, unresolved, problems } = readSettings(type, typed, common.values.ignoreChanges ?? []);
  const mistakes = [...common.problems, ...own.problems, ...problems, ...furtherProblems];
  for (const { prop, message } of oddUris(typed)) warn(construct, `${prop} ${message}`);
  const known = Object.entries(own.values).filter(([prop]) => !holdsToken(typed[prop]));
  return {
    subject: {
      address: construct.node.path,
      origin: callSiteOf(construct),
      settings,
      ignoreChanges: common.values.ignoreChanges,
      unresolved: unlessEmpty([...unresolved]),
      problem: mistakes.length > 0 ? refuse(describe(construct, mistakes)) : undefined,
    },
    own: Object.fromEntries(known) as Declaration<Shape>["own"],
  };
}

/** Why a project or an org cannot be found, if one of the props that identify it is a token. */
export function tokenAdvice(
  construct: IConstruct,
  typed: Record<string, unknown>,
  identity: readonly string[],
): string | undefined {
  const token = identity.find((prop) => holdsToken(typed[prop]));
  return (
    token &&
    `The ${token} of ${construct.node.path} is a Terraform token, which has no value at synth. Write the value itself, or check the applied state: terraform show -json | zitadel-drift check --from -`
  );
}

/** Records an app's declaration for the manifest. */
export function declareApp(construct: IConstruct, type: AppType, props: object = {}): void {
  if (!projectOf(construct))
    fail(`${construct.node.path}: an app belongs to a project. Give a ZitadelProject as its first argument.`);
  const typed: Record<string, unknown> = { ...props };
  const { subject, own } = declareSubject(construct, type, typed, { appId: typedId });
  const advice = holdsToken(typed.appId)
    ? "Its appId is a Terraform token, which has no value at synth. Leave appId out to find the app by name, or write the ID itself."
    : typed.appId === undefined && subject.unresolved?.includes("name")
      ? "Its name is a Terraform token, which has no value at synth. Write the name itself, or pin the app with appId."
      : undefined;
  declaredApps.set(construct, { ...subject, type, appId: own.appId, problem: subject.problem ?? advice });
}
