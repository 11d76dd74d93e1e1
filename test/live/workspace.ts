import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { check } from "../support/check";
import { run } from "../support/run";
import { scratch } from "../support/scratch";

/** A `main.tf.json` for resources by their addresses. One whose values are null is left out. */
export function configuration(admin, resources) {
  const resource = {};
  for (const [address, values] of Object.entries(resources)) {
    const [type, name] = address.split(".");
    if (values) (resource[type] ??= {})[name] = values;
  }
  return { ...admin.providerBlocks(), resource };
}

/** A Terraform folder with these resources, applied by the admin. It is checked with `env`. */
export async function appliedFolder(admin, resources, env) {
  const cwd = scratch({ "main.tf.json": configuration(admin, resources) });
  const variables = {
    TF_VAR_token: admin.adminToken,
    TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE,
  };
  const attempt = (...words) => run("terraform", [...words, "-no-color"], { cwd, env: variables });
  const state = () => JSON.parse(readFileSync(join(cwd, "terraform.tfstate"), "utf8"));
  const folder = {
    cwd,
    state,
    /** The attributes of each resource, by its address. */
    made: () =>
      Object.fromEntries(
        state().resources.map(({ type, name, instances }) => [`${type}.${name}`, instances[0].attributes]),
      ),
    write: (file, text) => writeFileSync(join(cwd, file), text),
    configure: (changed) => folder.write("main.tf.json", JSON.stringify(configuration(admin, changed))),
    /** What went wrong, or an empty text. */
    async apply(...flags) {
      const { code, stderr } = await attempt("apply", "-auto-approve", "-parallelism=1", ...flags);
      return code === 0 ? "" : stderr.slice(0, 1_500);
    },
    forget: (address) => run("terraform", ["state", "rm", address], { cwd, env: variables }),
    /** Undefined when the plan fails. */
    async plan() {
      if ((await attempt("plan", "-out=tfplan")).code !== 0) return undefined;
      return JSON.parse(
        (await run("terraform", ["show", "-json", "tfplan"], { cwd, env: variables })).stdout,
      );
    },
    check: (source = state(), options = {}) => check(source, env, { rereadPauses: undefined, ...options }),
  };
  await attempt("init");
  expect(await folder.apply()).toBe("");
  return folder;
}
