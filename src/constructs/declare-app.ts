import type { IConstruct } from "constructs";
import * as z from "zod";
import type { AppType } from "../model/app";
import { cached, unlessEmpty } from "../util/collections";
import { FIELDS_OF, propOf } from "../model/fields";
import { holdsToken, readSettings } from "../model/props";
import { suggest } from "../util/words";
import { describe, fail, readProps, refuse, typedId } from "./mistakes";
import { declaredApps, projectOf } from "./registry";

interface PropRules {
  readonly shape: { appId: typeof typedId; ignoreChanges: z.ZodType<string[]> };
  readonly settingProps: readonly string[];
}

const rulesByType = new Map<AppType, PropRules>();

function rulesOf(type: AppType): PropRules {
  const settingProps = [...new Set(FIELDS_OF[type].map(({ name }) => propOf(name)))];
  const ignorable = [...new Set([...settingProps, ...FIELDS_OF[type].map(({ name }) => name)])];
  const setting = z.string("must list the names of settings.").refine((name) => ignorable.includes(name), {
    error: ({ input }) =>
      `has "${String(input)}", which is not a setting. ${suggest(String(input), ignorable)}`,
  });
  return { shape: { appId: typedId, ignoreChanges: z.array(setting, "must be a list.") }, settingProps };
}

/** Validates an app's props and records its declaration for the manifest. */
export function declareApp(construct: IConstruct, type: AppType, props: object = {}): void {
  const address = construct.node.path;
  if (!projectOf(construct))
    fail(`${address}: an app belongs to a project. Give a ZitadelProject as its first argument.`);

  const { shape, settingProps } = cached(rulesByType, type, () => rulesOf(type));
  const typed: Record<string, unknown> = { ...props };
  const { values, problems } = readProps(shape, typed, settingProps);
  const {
    settings,
    unresolved,
    problems: settingProblems,
  } = readSettings(type, typed, values.ignoreChanges ?? []);

  const mistakes = [...problems, ...settingProblems];
  const idIsToken = holdsToken(typed.appId);
  const tokenAdvice = idIsToken
    ? "Its appId is a Terraform token, which has no value at synth. Leave appId out to find the app by name, or write the ID itself."
    : typed.appId === undefined && unresolved.includes("name")
      ? "Its name is a Terraform token, which has no value at synth. Write the name itself, or pin the app with appId."
      : undefined;
  declaredApps.set(construct, {
    address,
    type,
    appId: idIsToken ? undefined : values.appId,
    settings,
    ignoreChanges: values.ignoreChanges,
    unresolved: unlessEmpty([...unresolved]),
    problem: mistakes.length > 0 ? refuse(describe(construct, mistakes)) : tokenAdvice,
  });
}
