import { type AppType, type LiveApp, type ProjectInventory, sameValue, type Value } from "../model/app";
import { baseUriOf } from "../model/canonical";
import { isRecord, uniqueNames } from "../util/collections";
import { type Field, FIELDS_OF, propOf } from "../model/fields";
import { readSettings } from "../model/props";
import { looksLikeToken } from "../model/tokens";
import { nameKey } from "../model/spelling";
import { compareText } from "../util/words";
import { objectCode } from "./typescript";

export interface StackCode {
  readonly code: string;
  /** What could not be declared, and so goes unchecked. */
  readonly warnings: readonly string[];
}

const CLASSES: Readonly<Record<AppType, string>> = { oidc: "OidcApp", api: "ApiApp", saml: "SamlApp" };

/** The stack's other children, and the one lower-case key that `constructs` finds in any object. */
const RESERVED_IDS = ["drift", "backend", "constructor"];

/** A CDKTF app that declares these projects as they are now. It is valid TypeScript and valid JavaScript. */
export function writeStackCode(inventory: readonly ProjectInventory[]): StackCode {
  const warnings: string[] = [];
  const classes = new Set(["DriftCheck", "ZitadelProject"]);
  const projectId = uniqueNames("-", RESERVED_IDS);
  const variableName = uniqueNames("");
  const sorted = inventory.toSorted((a, b) => byName(a.project, b.project));

  const sections = sorted.flatMap(({ project, apps }) => {
    const id = projectId(slug(project.name, "project"));
    const variable = variableName(variableFor(id));
    const appId = uniqueNames("-", ["constructor"]);
    const declarations = apps.toSorted(byName).flatMap((app) => {
      if (app.type === undefined) {
        warnings.push(`App ${app.id} came back without a configuration, and is left out.`);
        return [];
      }
      classes.add(CLASSES[app.type]);
      const constructId = appId(slug(app.name, "app"));
      const { props, refused } = propsOf(app, app.type);
      const comments = [
        refused.length > 0 && `The live ${refused.join(" and ")} cannot be declared, and goes unchecked.`,
        "metadataUrl" in props &&
          "Only the URL is compared. Give metadataXml instead to compare the consumer URLs.",
      ];
      const comment = comments.map((line) => (line ? `// ${line}\n` : "")).join("");
      if (refused.length > 0)
        warnings.push(
          `${id}/${constructId}: the live ${refused.join(" and ")} cannot be declared, so it is in ignoreChanges. Look at it in the Console.`,
        );
      return [`${comment}new ${CLASSES[app.type]}(${variable}, "${constructId}", ${objectCode(props)});`];
    });
    const identity = objectCode({
      name: text(project.name),
      orgId: text(project.orgId),
      projectId: text(project.id),
    });
    return [
      `${declarations.length > 0 ? `const ${variable} = ` : ""}new ZitadelProject(stack, "${id}", ${identity});`,
      ...declarations,
    ];
  });

  const head = [
    `import { App, TerraformStack } from "cdktf";\nimport { ${[...classes].sort().join(", ")} } from "zitadel-drift/constructs";`,
    'const app = new App();\nconst stack = new TerraformStack(app, "zitadel");',
  ];
  return {
    code: `${[...head, ...sections, 'new DriftCheck(stack, "drift");\napp.synth();'].join("\n\n")}\n`,
    warnings,
  };
}

/** A live value that the constructs would refuse, such as a grant newer than this version, is set aside. */
function propsOf(app: LiveApp, type: AppType): { props: Record<string, unknown>; refused: string[] } {
  const build = (refused: readonly string[]): Record<string, unknown> => {
    const props: Record<string, unknown> = { name: text(app.name), appId: text(app.id) };
    for (const field of FIELDS_OF[type]) {
      const value = app.settings[field.name];
      const comesFromUrl = field.kind === "xml" && Boolean(app.settings.metadataUrl);
      const isAssigned = field.name === "clientId";
      if (
        value === undefined ||
        sameValue(value, field.default) ||
        isAssigned ||
        comesFromUrl ||
        refused.includes(field.name)
      )
        continue;
      const [prop = "", inner] = field.name.split(".");
      const outer = props[prop];
      props[prop] =
        inner === undefined
          ? propValue(field, value)
          : { ...(isRecord(outer) && outer), [inner]: propValue(field, value) };
    }
    return refused.length > 0 ? { ...props, ignoreChanges: refused } : props;
  };
  const problems = readSettings(type, build([]), []).problems.map(({ prop }) => prop);
  const refused = [...new Set(problems.filter((name) => propOf(name) !== "name"))];
  return { props: build(refused), refused };
}

function propValue(field: Field, value: Value): unknown {
  if (typeof value === "boolean") return value;
  if (typeof value === "object") return value.map(text);
  const baseUri = field.kind === "login" ? baseUriOf(value) : undefined;
  return baseUri === undefined ? text(value) : { v2: { baseUri: text(baseUri) } };
}

/** Text that looks like a token would go uncompared, so whoever planted it could blind the check. */
function text(value: string): string | { literal: string } {
  return looksLikeToken(value) ? { literal: value } : value;
}

function byName(a: { name: string; id: string }, b: { name: string; id: string }): number {
  return compareText(nameKey(a.name), nameKey(b.name)) || compareText(a.id, b.id);
}

function slug(name: string, fallback: string): string {
  const words =
    name
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? [];
  return words.join("-").slice(0, 48).replace(/-$/, "") || fallback;
}

/** The suffix keeps clear of reserved words and globals. */
function variableFor(id: string): string {
  const camel = id.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return /^\d/.test(camel) ? `project${camel}` : /project\d*$/i.test(camel) ? camel : `${camel}Project`;
}
