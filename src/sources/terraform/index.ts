import type { Declarations } from "../../model/declared";
import { holds, ShapeError, type TerraformResource } from "../../resources/terraform";
import { isRecord } from "../../util/collections";
import { UserError } from "../../util/errors";
import { declare, type ScopeOf } from "./declare";
import { readPlan } from "./plan";
import { rawResources, shownResources } from "./state";

type Json = Record<string, unknown>;

export function isTerraform(json: Json): boolean {
  return (
    "format_version" in json ||
    "terraform_version" in json ||
    isEncrypted(json) ||
    ("lineage" in json && "serial" in json)
  );
}

export function isEncrypted(json: Json): boolean {
  return "encrypted_data" in json;
}

/** A state or a plan. It may have nothing of ZITADEL. */
export function readTerraform(json: Json, label: string, scopeOf: ScopeOf): Declarations {
  checkFormat(json, label);
  if (json.errored === true)
    throw new UserError(
      `${label} is a plan that failed, so it does not show all that the code declares. Mend the plan's error, or check the state.`,
    );
  // Running the same command again would not help, so the error suggests the other one.
  const other = isRaw(json) ? "terraform show -json" : "terraform state pull";
  return withShapeErrors(label, `Try what this prints: ${other}`, () => {
    const declarations = isPlan(json)
      ? readPlan(json, scopeOf)
      : { ...declare(isRaw(json) ? rawResources(json) : shownResources(json), scopeOf), toCreate: [] };
    return hasResources(json)
      ? declarations
      : { ...declarations, emptyStates: [scopeOf(undefined).source ?? label] };
  });
}

function isPlan(json: Json): boolean {
  return "planned_values" in json || "resource_changes" in json || "prior_state" in json;
}

/** Whether the state, or the state that a plan started from, has a resource of any provider. */
function hasResources(json: Json): boolean {
  const stored = isPlan(json)
    ? [json.prior_state, json.resource_drift]
    : isRaw(json)
      ? json.resources
      : json.values;
  return holds(stored, (node) => isRecord(node) && node.mode === "managed");
}

/** The resources in a state as its backend holds it. */
export function storedResources(json: Json, label: string): TerraformResource[] {
  checkFormat(json, label);
  return rawResources(json);
}

export function withShapeErrors<T>(label: string, advice: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ShapeError)) throw error;
    throw new UserError(`${label} is not as Terraform writes it: ${error.message}. ${advice}`);
  }
}

function isRaw(json: Json): boolean {
  return !("format_version" in json);
}

function checkFormat(json: Json, label: string): void {
  if (isEncrypted(json)) {
    const command = "serial" in json ? "tofu state pull" : "tofu show -json PLANFILE";
    throw new UserError(
      `${label} is encrypted by OpenTofu. In its folder, run: ${command} | zitadel-drift check --from -`,
    );
  }
  const [kind, version, newest] = isRaw(json) ? ["state", json.version, 4] : ["JSON", json.format_version, 1];
  const major =
    typeof version === "string" || typeof version === "number" ? Number.parseInt(String(version)) : NaN;
  // Terraform before 1.1 wrote the same JSON under format versions 0.1 and 0.2.
  if (major === newest || (major === 0 && !isRaw(json))) return;
  const found = Number.isNaN(major) ? "no Terraform format version" : `Terraform ${kind} format ${major}`;
  const advice = major > newest ? "Upgrade zitadel-drift." : "Make the file with Terraform 1.x or OpenTofu.";
  throw new UserError(`${label} has ${found}; this version of zitadel-drift reads ${newest}. ${advice}`);
}
