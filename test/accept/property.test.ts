import fc from "fast-check";
import { stackFolder } from "../support/accepting";
import { propsOf } from "../../src/codegen/props";
import { wireApp } from "../../src/resources/app/api";
import { anyConfig, oddText, oidcConfig, SEED } from "../support/arbitraries";
import { serveWorld } from "../support/servers";
import { liveApp, liveProject, worldOf } from "../support/wire";

const CLASSES = { oidc: "OidcApp", api: "ApiApp", saml: "SamlApp" };

const styles = fc.record({
  quote: fc.constantFrom('"', "'"),
  step: fc.constantFrom("  ", "    ", "\t"),
  eol: fc.constantFrom("\n", "\r\n"),
  bom: fc.constantFrom("", "\uFEFF"),
  semicolon: fc.constantFrom(";", ""),
  lastComma: fc.constantFrom(",", ""),
  isFlat: fc.boolean(),
});

const apps = fc.array(
  fc.record({
    fate: fc.constantFrom("same", "edited", "edited", "edited", "renamed", "missing", "unmanaged", "again"),
    before: anyConfig,
    after: anyConfig,
    edit: oidcConfig,
    name: oddText,
  }),
  { minLength: 1, maxLength: 6, size: "max" },
);

/** Writes props as a person might, by other code than accept's. A comment follows each prop and element. */
function writer({ quote, step, lastComma, isFlat }) {
  const text = (value) =>
    quote === '"' ? JSON.stringify(value) : `'${JSON.stringify(value).slice(1, -1).replaceAll("'", "\\'")}'`;
  const list = (open, items, close, indent) =>
    isFlat || items.length === 0
      ? `${open} ${items.join(" /* a, b */, ")} ${close}`
      : `${open}\n${items.map((item, index) => `${indent}${step}${item}${index < items.length - 1 ? "," : lastComma} // a, b ]\n`).join("")}${indent}${close}`;
  const write = (value, indent) => {
    if (typeof value !== "object") return typeof value === "string" ? text(value) : String(value);
    if (Array.isArray(value))
      return list(
        "[",
        value.map((each) => write(each, indent + step)),
        "]",
        indent,
      );
    return list(
      "{",
      Object.entries(value).map(([key, each]) => `${key}: ${write(each, indent + step)}`),
      "}",
      indent,
    );
  };
  return write;
}

function scenario(generated, style) {
  const write = writer(style);
  const rows = [{ ...generated[0], fate: "same" }, ...generated].map(
    ({ fate, before, after, edit, name }, index) => {
      const id = String(index + 1);
      const was = liveApp(id, `App ${id}`, before(id));
      // Half of the settings stay, so that an edit has neighbours to leave alone.
      const some = Object.fromEntries(Object.entries(edit).filter((_, place) => place % 2 === 0));
      const now = {
        edited: was.oidcConfig
          ? { ...was, oidcConfig: { ...was.oidcConfig, ...some } }
          : { ...was, state: "APP_STATE_INACTIVE" },
        renamed: { ...was, name: `${id} ${name}` },
        again: liveApp(`${id}00`, was.name, after(id)),
        unmanaged: { ...was, name: `${id} ${name}` },
        same: was,
      }[fate];
      const [old, current] = [was, now ?? was].map((app) => wireApp.parse(app));
      const [props, liveProps] = [old, current].map((live) => ({
        appId: live.id,
        ...propsOf(live, live.type).props,
      }));
      const code = `new ${CLASSES[old.type]}(shop, ${write(`a${id}`)}, ${write(props, style.step)})${style.semicolon}`;
      const kept = Object.entries(props)
        .filter(
          ([key, value]) =>
            old.type === current.type && JSON.stringify(liveProps[key]) === JSON.stringify(value),
        )
        .map(([key, value]) => `${key}: ${write(value, style.step.repeat(2))}`);
      return { id, fate, now, code, kept };
    },
  );
  const head = [
    `// Größe: 😀`,
    `const { App, TerraformStack } = require(${write("cdktf")})${style.semicolon}`,
    `const { ApiApp, OidcApp, SamlApp, ZitadelProject } = require(${write("zitadel-drift/constructs")})${style.semicolon}`,
    `function declare(stack) {`,
    `${style.step}const shop = new ZitadelProject(stack, ${write("shop")}, { projectId: ${write("200")} })${style.semicolon}`,
  ];
  const body = rows.flatMap(({ id, fate, code }) =>
    fate === "unmanaged" ? [] : `${style.step}// @${id}\n${style.step}${code}`,
  );
  const tail = [
    "} // @end",
    "const app = new App();",
    `declare(new TerraformStack(app, ${write("prod")}));`,
    "app.synth();",
    "",
  ];
  return { rows, source: style.bom + [...head, ...body, ...tail].join("\n").replaceAll("\n", style.eol) };
}

/** The text from each marker to the next, without the declarations that accept added. */
function sections(source) {
  const parts = source
    .replace(/^[ \t]*new \w+\(shop, ["'](?!a\d["'])[^]*?^[ \t]*\}\);?\r?\n/gm, "")
    .split(/\/\/ @(\w+)/);
  return Object.fromEntries([
    ["head", parts[0]],
    ...parts.flatMap((part, index) => (index % 2 ? [[part, parts[index + 1]]] : [])),
  ]);
}

test("accept --all gives a clean check, and changes no other byte", async () => {
  const { env, world } = await serveWorld(worldOf([]));
  await fc.assert(
    fc.asyncProperty(apps, styles, async (generated, style) => {
      const { rows, source } = scenario(generated, style);
      world.projects = [liveProject(rows.flatMap(({ now }) => now ?? []))];
      const stack = stackFolder(source, env);
      expect(await stack.accept()).toMatchObject({ code: 0 });
      expect(await stack.drift()).toEqual([]);

      const edited = stack.source();
      const [before, after] = [sections(source), sections(edited)];
      const withoutImport = (text) => text.replace(/const \{.*ZitadelProject \}/, "");
      expect([withoutImport(after.head), after.end]).toEqual([withoutImport(before.head), before.end]);
      for (const { id, fate, code, kept } of rows) {
        const inFile = (text) => text.replaceAll("\n", style.eol);
        if (fate === "same") expect(after[id]).toBe(before[id]);
        else if (fate === "missing")
          expect(after[id]).toBe(before[id].replace(inFile(`${style.step}${code}\n`), () => ""));
        else if (fate !== "unmanaged") for (const prop of kept) expect(after[id]).toContain(inFile(prop));
      }
      expect(new Set(edited.match(/\r?\n/g))).toEqual(new Set([style.eol]));
      expect(edited).not.toMatch(style.step === "\t" ? /^\t* +\S/m : /\t/);
      if (style.quote === "'") expect(edited).not.toMatch(/^\s*(\w+: )?"/m);
    }),
    { ...SEED, numRuns: 40, endOnFailure: true },
  );
});
