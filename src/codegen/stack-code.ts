import { maskedUrls } from "../compare/sensitive";
import type { Live } from "../model/live";
import { text } from "../model/prop-value";
import { propOf } from "../model/setting-names";
import { nameKey } from "../model/spelling";
import { elementsOf, kindOf, type Settings, type SubjectType } from "../model/subject";
import { visible } from "../report/visible";
import { FIELDS_OF } from "../resources";
import { groupBy, uniqueNames } from "../util/collections";
import { camelCase, compareText, count } from "../util/text";
import type { Inventory } from "./inventory";
import { type Props, propsOf } from "./props";
import { objectCode, PLAIN_STYLE, stringCode, type Style } from "./typescript";

export interface StackCode {
  readonly code: string;
  /** What could not be declared, and so goes unchecked. */
  readonly warnings: readonly string[];
  /** What was left out on purpose, or for want of a role. */
  readonly notes: readonly string[];
}

export const CLASSES: Readonly<Record<SubjectType, string>> = {
  oidc: "OidcApp",
  api: "ApiApp",
  saml: "SamlApp",
  project: "ZitadelProject",
  org: "ZitadelOrg",
  instance: "ZitadelInstanceSettings",
};

/** The stack's other children, and the one lower-case key that `constructs` finds in any object. */
export const RESERVED_IDS = ["drift", "backend", "constructor"];

/** Where a declaration goes, and in whose manner. */
export interface Placing {
  /** The class and the scope, as the file spells them. */
  readonly callee: string;
  readonly scope: string;
  readonly id: string;
  readonly variable?: string;
  readonly indent?: string;
  readonly style?: Style;
}

/** The statement, without a semicolon, that declares a subject as it is. `undeclarable` is what goes unchecked. */
export function declarationCode(
  live: Live,
  type: SubjectType,
  { callee, scope, id, variable, indent = "", style = PLAIN_STYLE }: Placing,
  furtherProps: Props = {},
): { code: string; undeclarable?: string } {
  const { props, refused } = propsOf(live, type);
  const undeclarable = refused.length > 0 ? `live ${refused.join(" and ")} cannot be declared` : undefined;
  const comment = undeclarable ? `// The ${undeclarable}, and goes unchecked.${style.eol}${indent}` : "";
  const binding = variable === undefined ? "" : `const ${variable} = `;
  const object = objectCode({ ...identityOf(live), ...furtherProps, ...props }, indent, style);
  return {
    code: `${comment}${binding}new ${callee}(${scope}, ${stringCode(id, style)}, ${object})`,
    undeclarable,
  };
}

function identityOf(live: Live): Props {
  const [name, id] = [text(live.name), text(live.id)];
  return {
    app: { name, appId: id },
    project: { name, orgId: text(live.orgId), projectId: id },
    org: { orgId: id },
    instance: {},
  }[kindOf(live)];
}

/**
 * Code that declares all of an inventory as it is now: a whole CDKTF app, which is valid TypeScript and valid
 * JavaScript, or with `className` a stack class in TypeScript.
 */
export function writeStackCode(inventory: Inventory, className?: string): StackCode {
  const [scope, indent] = className === undefined ? ["stack", ""] : ["this", "    "];
  const { orgs, instance } = inventory;
  const warnings: string[] = [];
  const classes = new Set(["DriftCheck"]);
  const stackChildId = uniqueNames("-", RESERVED_IDS);
  const variableName = uniqueNames("");

  const construct = (
    live: Live,
    path: readonly string[],
    placing: Partial<Placing>,
    further?: Props,
  ): string[] => {
    if (live.type === undefined) {
      warnings.push(`App ${live.id} came back without a configuration, and is left out.`);
      return [];
    }
    const callee = CLASSES[live.type];
    classes.add(callee);
    const whole = { callee, scope, indent, id: path.at(-1) ?? "", ...placing };
    const { code, undeclarable } = declarationCode(live, live.type, whole, further);
    if (undeclarable)
      warnings.push(
        `${path.join("/")}: the ${undeclarable}, so it is in ignoreChanges. Look at it in the Console.`,
      );
    return [`${code};`];
  };

  const projects = orgs
    .flatMap((each) => each.projects)
    .toSorted((a, b) => byName(a.project, b.project))
    .flatMap(({ project, apps }) => {
      const id = stackChildId(slug(project.name, "project"));
      const variable = variableName(variableFor(id));
      const appId = uniqueNames("-", ["constructor"]);
      const children = apps
        .toSorted(byName)
        .flatMap((app) => construct(app, [id, appId(slug(app.name, "app"))], { scope: variable }));
      return [...construct(project, [id], children.length > 0 ? { variable } : {}), ...children];
    });
  const wasRead = ({ settings }: Live): boolean => Object.keys(settings).length > 0;
  const above = [
    ...(wasRead(instance) ? construct(instance, [stackChildId("instance")], {}) : []),
    ...orgs
      .filter(({ org }) => wasRead(org))
      .flatMap(({ org, hasEveryProject }) =>
        construct(
          org,
          [stackChildId(orgs.length > 1 ? `org-${slug(org.name, org.id)}` : "org")],
          {},
          hasEveryProject ? { reportUnmanaged: true } : {},
        ),
      ),
  ];

  const imports = `import { ${[...classes].sort().join(", ")} } from "zitadel-drift/constructs";`;
  const body = [...projects, ...above, `new DriftCheck(${scope}, "drift");`]
    .map((each) => indent + each)
    .join("\n\n");
  const code = className === undefined ? appCode(imports, body) : classCode(className, imports, body);
  return { code, warnings, notes: notesOn(inventory) };
}

function appCode(imports: string, body: string): string {
  return `import { App, TerraformStack } from "cdktf";
${imports}

const app = new App();
const stack = new TerraformStack(app, "zitadel");

${body}
app.synth();
`;
}

function classCode(name: string, imports: string, body: string): string {
  return `import { TerraformStack } from "cdktf";
import type { Construct } from "constructs";
${imports}

export class ${name} extends TerraformStack {
  constructor(scope: Construct, id: string) {
    super(scope, id);

${body}
  }
}
`;
}

/** Whether generated code can export a class of this name. The names that it imports are taken. */
export function isFreeClassName(name: string): boolean {
  const taken = ["TerraformStack", "Construct", "DriftCheck", ...Object.values(CLASSES)];
  return /^[A-Z][A-Za-z\d]*$/.test(name) && !taken.includes(name);
}

function notesOn({ orgs, instance, otherOrgs }: Inventory): string[] {
  const leftOut = orgs.flatMap((each) => each.leftOut);
  const subjects = [
    ...orgs.map(({ org }) => org),
    instance,
    ...orgs.flatMap(({ projects }) => projects.flatMap(({ project, apps }) => [project, ...apps])),
  ];
  const gaps = subjects.flatMap(({ type, settings, notCompared = [] }) =>
    // A prop that was read only in part is written, without that part.
    notCompared.map(({ field, reason }) => ({
      what: `the ${type}'s ${isWritten(settings, propOf(field)) ? visible(field) : propOf(field)}`,
      reason,
    })),
  );
  const hasScripts = FIELDS_OF.org.some(
    ({ name, holdsScripts }) =>
      holdsScripts && orgs.some(({ org }) => elementsOf(org.settings[name]).length > 0),
  );
  const hasCredentials = subjects.some(
    ({ type, settings }) => type && maskedUrls({ type, settings }).length > 0,
  );
  return [
    ...[...groupBy(gaps, ({ reason }) => reason)].map(
      ([reason, group]) => `Left out ${[...new Set(group.map(({ what }) => what))].join(", ")}: ${reason}.`,
    ),
    ...leftOut.map(
      ({ name }) => `Left out the project "${name}": its clients register themselves, so they come and go.`,
    ),
    ...(otherOrgs > 0
      ? [
          `Left out ${count(otherOrgs, "other org")} that the account may read. Add --all-orgs to import all, or set ZITADEL_ORG_ID to import another.`,
        ]
      : []),
    ...(hasCredentials
      ? ["The code holds a URL with user info or a query. Look for credentials in it."]
      : []),
    ...(hasScripts
      ? ["The code holds the scripts of the org's token actions. Look for secrets in them."]
      : []),
  ];
}

function isWritten(settings: Settings, prop: string): boolean {
  return Object.keys(settings).some((name) => propOf(name) === prop);
}

export function byName(a: { name: string; id: string }, b: { name: string; id: string }): number {
  return compareText(nameKey(a.name), nameKey(b.name)) || compareText(a.id, b.id);
}

export function slug(name: string, fallback: string): string {
  const words =
    name
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  return words.join("-").slice(0, 48).replace(/-$/, "") || fallback;
}

/** The suffix keeps clear of reserved words and globals. */
export function variableFor(id: string): string {
  const camel = camelCase(id);
  return /^\d/.test(camel) ? `project${camel}` : /project\d*$/i.test(camel) ? camel : `${camel}Project`;
}
