import { join } from "node:path";
import { ThrowawayOrg } from "../live/admin";
import { startS3 } from "../live/s3";
import {
  appCode,
  deployEnv,
  projectCode,
  providerCode,
  rootCode,
  unitCode,
  writeFiles,
} from "../live/units-code";
import { COMMAND } from "../support/run";
import { runExpecting, sideBySide, verdict } from "./measure";

const UNITS = Number(process.env.BENCH_UNITS ?? 30);
const APPS_EACH = 10;

const range = (length) => Array.from({ length }, (_, index) => index);

/** A check of Terragrunt units whose states are on S3, beside a plan of them all. */
export async function benchUnits(folder) {
  console.log(`\nOn ZITADEL: ${UNITS} Terragrunt units of a project and ${APPS_EACH} apps each`);
  const [org, s3, cwd] = [
    await ThrowawayOrg.create(),
    await startS3(join(folder, "s3")),
    join(folder, "units"),
  ];
  try {
    writeFiles(cwd, repository(org, s3));
    const terragrunt = (token, ...args) => ({
      program: "terragrunt",
      args: ["run", "--all", "--non-interactive", "--no-color", "--working-dir", "live", ...args],
      cwd,
      env: deployEnv(org, s3, token),
    });
    await runExpecting("git init", { program: "git", args: ["init"], cwd });
    // ZITADEL's view has lost events under parallel writes.
    await runExpecting(
      "apply",
      terragrunt(org.adminToken, "--parallelism", "1", "--", "apply", "-parallelism=1"),
    );
    const { token } = await org.addAccount("Viewer", "ORG_OWNER_VIEWER");
    const { ms } = await sideBySide(3, {
      "terragrunt run --all plan": { ...terragrunt(token, "--", "plan"), expect: "No changes" },
      check: {
        args: [COMMAND, "check", "--strict"],
        cwd,
        env: {
          ...s3.env,
          TF_CLI_CONFIG_FILE: process.env.LIVE_TF_CLI_CONFIG_FILE,
          ZITADEL_URL: org.url,
          ZITADEL_TOKEN: token,
        },
        expect: `No drift: ${UNITS * APPS_EACH} in sync`,
      },
    });
    verdict("terragrunt run --all plan / check", ms["terragrunt run --all plan"] / ms.check, "at least", 2);
  } finally {
    await s3.stop();
    await org.remove();
  }
}

function repository(org, s3) {
  const apps = range(APPS_EACH).map((index) => appCode("zitadel_project.shop.id", `app${index}`));
  const units = range(UNITS).map((index) => [
    `live/unit-${index}/terragrunt.hcl`,
    unitCode("shop", `inputs = { name = "Unit ${index}" }`),
  ]);
  return {
    "zitadel-drift.yaml": "sources: { live: { terragrunt: live } }",
    "modules/shop/main.tf": [providerCode(org), 'variable "name" {}', projectCode("var.name"), ...apps].join(
      "\n",
    ),
    "live/root.hcl": rootCode(s3),
    ...Object.fromEntries(units),
  };
}
