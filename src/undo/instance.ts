import { baseUriOf } from "../model/field";
import { FIELDS_OF } from "../model/fields";
import { PER_APP } from "../model/fields/instance";
import type { Test } from "../model/undo";
import { differs, type Drift, IS_SENSITIVE, type Plan, restored, wouldOverwrite } from "./drift";
import { has, holds } from "./reply";
import { planWebhooks } from "./webhooks";
import { shownAs, toWire } from "./wire-values";

const LIFETIMES = FIELDS_OF.instance.filter(({ wire }) => wire === "lifetimes");

export function planInstance(drift: Drift): Plan {
  return [...planLoginPage(drift), ...planWebhooks(drift), ...planLifetimes(drift)];
}

/** An update needs all four. */
function planLifetimes(drift: Drift): Plan {
  const names = LIFETIMES.map(({ name }) => name);
  const changed = names.filter((name) => differs(drift, name));
  if (changed.length === 0) return [];
  const hidden = names.find((name) => drift.sensitive.includes(name));
  if (hidden) return wouldOverwrite(changed, hidden, IS_SENSITIVE);
  const path = "/admin/v1/settings/oidc";
  const after = LIFETIMES.map((field) => [field, restored(drift, field.name) ?? ""] as const);
  const body = Object.fromEntries(after.map(([field, value]) => [field.name, toWire(field, value)]));
  return [
    {
      title: `put back ${changed.join(", ")}`,
      read: { method: "GET", path },
      asChecked: LIFETIMES.map((field) => shownAs(field, drift.live[field.name] ?? "")),
      writes: [{ method: "PUT", path, body }],
      asUndone: after
        .filter(([{ name }]) => changed.includes(name))
        .map(([field, value]) => shownAs(field, value)),
    },
  ];
}

/** The other features stay as they are when an update leaves them out. */
function planLoginPage(drift: Drift): Plan {
  if (!differs(drift, "loginPage")) return [];
  const path = "/v2/features/instance";
  const page = String(restored(drift, "loginPage"));
  const loginV2 = { required: page !== PER_APP, baseUri: baseUriOf(page) ?? "" };
  return [
    {
      title: "put back loginPage",
      read: { method: "GET", path },
      asChecked: showing(String(drift.live.loginPage)),
      writes: [{ method: "PUT", path, body: { loginV2 } }],
      asUndone: showing(page),
    },
  ];
}

function showing(page: string): Test[] {
  if (page === PER_APP) return [has("details"), holds("required", false)];
  return [holds("required", true), holds("baseUri", baseUriOf(page) ?? "")];
}
