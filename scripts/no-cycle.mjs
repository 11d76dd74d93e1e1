import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

const importsByFile = new Map();

function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .flatMap(({ fileName, pos }) => {
      const base = resolve(dirname(file), fileName.replace(/\.js$/, ""));
      const path = [`${base}.ts`, `${base}/index.ts`].find(existsSync);
      return path ? [{ path, pos }] : [];
    });
}

function routeBetween(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  if (!importsByFile.has(from)) importsByFile.set(from, importsIn(from, readFileSync(from, "utf8")));
  for (const { path } of importsByFile.get(from)) {
    const rest = routeBetween(path, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** An ESLint rule. The one in eslint-plugin-import passes over imports of types, which tangle a design too. */
export const noCycle = {
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      for (const { path, pos } of importsIn(filename, sourceCode.text)) {
        const route = routeBetween(path, filename, new Set());
        if (!route) continue;
        context.report({
          loc: sourceCode.getLocFromIndex(pos),
          message: `These files import each other in a circle: ${route.map((file) => relative(cwd, file)).join(" -> ")}`,
        });
      }
    },
  }),
};
