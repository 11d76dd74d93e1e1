import type { Checked, CheckedDeclared } from "../../check/checked";
import type { Field } from "../../model/field";
import type { Live } from "../../model/live";
import { elementsOf } from "../../model/subject";
import { FIELDS_OF, resourceOf } from "../../resources";
import { groupBy } from "../../util/collections";
import type { TerraformDialect } from "../dialect";
import type { UnmanagedTree } from "../inventory";
import { type Left, sharedWith } from "./outcome";
import {
  dialectOf,
  elementCode,
  type Namer,
  subjectCode,
  withoutSensitive,
  type Writer,
  written,
} from "./terraform-code";
import { adviceForSetting } from "./terraform-setting";
import { asCoded, type Update } from "./updates";

/** What to write for a subject that Terraform declares. Its state does not say where the code is. */

/** `sharers` are the addresses of the other instances of its block. */
export function adviceForMissing({ declared }: CheckedDeclared, sharers: readonly string[]): Left {
  const advice =
    sharers.length > 0
      ? `${sharedWith(sharers)} ${leaveOut(dialectOf(declared))}`
      : `Remove its resource from ${dialectOf(declared).code}.`;
  return { changes: [], advice };
}

export function adviceForUnmanaged(
  { declared, entry }: Checked,
  { live, apps }: UnmanagedTree,
  unique: Namer,
): Left {
  const writer = { dialect: dialectOf(declared), unique };
  const projectId = entry.projectId ?? live.id;
  const lists = [live, ...apps].flatMap((each) =>
    FIELDS_OF[each.type ?? "oidc"].flatMap((field) =>
      field.terraform?.resourcePerElement
        ? elementsOf(each.settings[field.name]).map((value) => ({
            field,
            ...elementCode(each, projectId, field, value),
          }))
        : [],
    ),
  );
  const isWhole = ({ code }: (typeof lists)[number]): boolean =>
    code.every(({ imports, attributes }) => imports && attributes);
  const unlisted = new Set(
    lists
      .filter((each) => !isWhole(each))
      .map(
        ({ field, heldAs }) =>
          ` Import its ${field.name} too, as ${writer.dialect.typeNames(heldAs ?? "resources")}.`,
      ),
  );
  return {
    changes: [],
    advice: `Add this to ${writer.dialect.code}, and apply.${[...unlisted].join("")}`,
    code: written(
      [
        ...[live, ...apps].flatMap((each) => subjectCode(each, projectId)),
        ...lists.filter(isWhole).flatMap(({ code }) => code),
      ],
      writer,
    ),
  };
}

export function adviceForDrift(
  subject: CheckedDeclared,
  live: Live,
  updates: readonly Update[],
  unique: Namer,
  sharers: readonly string[],
): Left[] {
  const { declared } = subject;
  const shared = sharers.length > 0 ? sharedWith(sharers) : undefined;
  const writer = { dialect: dialectOf(declared), unique, shared };
  if (!updates.every(isOfSetting)) return [adviceForRemade(subject, live, updates, writer)];

  const accepted = {
    ...asCoded(declared).settings,
    ...Object.fromEntries(updates.map(({ setting, after }) => [setting, after])),
  };
  // A resource that comes or goes takes all of its settings along.
  const presence = updates.find(({ field }) => field.terraform?.presenceOf);
  const whole = presence && resourceOf(declared.type, presence.setting);
  const along = updates.filter(({ setting }) => whole && resourceOf(declared.type, setting) === whole);
  const all = [
    ...(presence ? [adviceForPresence(presence, along, live, writer)] : []),
    ...updates
      .filter((update) => !along.includes(update))
      .map((update) => adviceForSetting({ ...update, subject, live, accepted }, writer)),
  ];
  // The settings of one block come to the same code.
  return [...groupBy(all, (left) => (left.code ? left.advice + left.code : left)).values()].flatMap((same) =>
    same.slice(0, 1).map((left) => ({ ...left, changes: same.flatMap(({ changes }) => changes) })),
  );
}

/** `appId` and `type` are no settings. They change only when an app is made again. */
function isOfSetting(update: Update): update is Update & { readonly field: Field } {
  return update.field !== undefined;
}

/** For a flag that Terraform states by having a resource, or none. */
function adviceForPresence(
  { setting, field, after }: Update,
  along: readonly Update[],
  live: Live,
  writer: Writer,
): Left {
  const { dialect } = writer;
  const changes = along.flatMap((update) => update.changes);
  if (!after)
    return {
      changes,
      advice: `Remove its ${dialect.typeNames(field?.terraform?.presenceOf ?? "")} from ${dialect.code}.`,
    };
  const pieces = resourceOf(live.type ?? "oidc", setting)?.terraform.codeFor?.(live, "") ?? [];
  return { changes, advice: `Add this to ${dialect.code}, and apply:`, code: written(pieces, writer) };
}

function adviceForRemade(
  { declared, entry }: CheckedDeclared,
  live: Live,
  updates: readonly Update[],
  writer: Writer,
): Left {
  const where = writer.shared
    ? `${writer.shared} ${leaveOut(writer.dialect)} Add this`
    : "Put this in place of its resource";
  return {
    changes: updates.flatMap(({ changes }) => changes),
    advice: `The app was made again. ${where}, after a "terraform state rm" of the old one:`,
    code: written(
      subjectCode(live, entry.projectId ?? "").map((code) => withoutSensitive(code, declared, live)),
      writer,
    ),
  };
}

function leaveOut(dialect: TerraformDialect): string {
  return `Make the ${dialect.attributeName("for_each")} or count leave out this one alone.`;
}
