import type { Declarations } from "../../model/declared";
import { UserError } from "../../util/errors";
import { declare } from "./declare";
import { readPlan } from "./plan";
import { ShapeError } from "./resource";
import { rawResources, shownResources } from "./state";

const REMAKE =
  "Make it with: terraform show -json > state.json (for a plan: terraform show -json PLANFILE > plan.json)";

export function isTerraform(json: Record<string, unknown>): boolean {
  return "format_version" in json || "terraform_version" in json || ("lineage" in json && "serial" in json);
}

export function readTerraform(json: Record<string, unknown>, label: string): Declarations {
  try {
    const declarations = declarationsOf(json, label);
    if (declarations.toCreate.length > 0 || declarations.subjects.length > 0) return declarations;
  } catch (error) {
    if (!(error instanceof ShapeError)) throw error;
    throw new UserError(`${label} is not as Terraform writes it: ${error.message}. ${REMAKE}`);
  }
  throw new UserError(
    `${label} has no ZITADEL app resource. In the folder and workspace that manage your apps, run: terraform show -json`,
  );
}

function declarationsOf(json: Record<string, unknown>, label: string): Declarations {
  if ("encrypted_data" in json) throw new UserError(`${label} is an encrypted state. ${REMAKE}`);
  const isRaw = !("format_version" in json);
  const version = isRaw ? json.version : json.format_version;
  const major =
    typeof version === "string" || typeof version === "number" ? Number.parseInt(String(version)) : NaN;
  // Terraform before 1.1 wrote the same JSON under format versions 0.1 and 0.2.
  if (isRaw ? major !== 4 : major !== 1 && major !== 0) {
    const found = Number.isNaN(major)
      ? "no Terraform format version"
      : `Terraform ${isRaw ? "state" : "JSON"} format ${major}`;
    throw new UserError(
      `${label} has ${found}; this version of zitadel-drift reads ${isRaw ? 4 : 1}. Upgrade it, or use Terraform 1.x. ${REMAKE}`,
    );
  }
  if ("planned_values" in json || "resource_changes" in json || "prior_state" in json)
    return readPlan(json, { source: label });
  return { ...declare(isRaw ? rawResources(json) : shownResources(json), { source: label }), toCreate: [] };
}
