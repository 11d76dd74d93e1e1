import { readdirSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { ROOT } from "./support/scratch";

const filesIn = (folder) =>
  readdirSync(join(ROOT, "test", folder), { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => join(ROOT, "test", folder, name));
const link = (options) =>
  buildSync({
    bundle: true,
    write: false,
    platform: "node",
    packages: "external",
    outdir: "unused",
    logLevel: "silent",
    ...options,
  });

// They need a real ZITADEL, so nothing else here would notice a rename that breaks them.
test.each(["live", "bench"])("all that test/%s imports exists", (folder) => {
  expect(link({ entryPoints: filesIn(folder) }).outputFiles).toHaveLength(filesIn(folder).length);
});

test("an import of a name that is gone fails that", () => {
  const contents = 'import { gone } from "./src/resources"; gone();';
  expect(() => link({ stdin: { contents, loader: "ts", resolveDir: ROOT } })).toThrow("No matching export");
});

test("the constructs load neither the client nor a command's libraries", () => {
  const { metafile } = link({ entryPoints: [join(ROOT, "src/constructs/index.ts")], metafile: true });
  expect(
    Object.keys(metafile.inputs).filter((file) => /io\/http|zitadel\/(client|transport)|watch\//.test(file)),
  ).toEqual([]);
});
