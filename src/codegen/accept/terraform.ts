import type { Checked, CheckedDeclared } from "../../check/run-check";
import type { Declared, PartResource, SubjectRef } from "../../model/declared";
import type { Field } from "../../model/field";
import type { Live } from "../../model/live";
import { parseElementSetting, propOf } from "../../model/setting-names";
import { elementsOf, kindOf, type Settings, type Value } from "../../model/subject";
import { visible } from "../../report/visible";
import { FIELDS_OF, resourceOf, SUBJECTS, TERRAFORM_TYPES } from "../../resources";
import { attributesFor, type Code } from "../../resources/terraform";
import { groupBy } from "../../util/collections";
import { BINDINGS, type Dialect } from "../dialect";
import { HCL } from "../hcl";
import type { UnmanagedTree } from "../inventory";
import { slug } from "../stack-code";
import { type Left, sharedWith } from "./outcome";
import { isSensitiveSetting, NOT_PRINTED, type Update } from "./updates";

/** What to write for a subject that Terraform declares. Its state does not say where the code is. */

const LEAVE_OUT = "Make the for_each or count leave out this one alone.";

/** Makes each name of a new resource unique. */
export type Namer = (name: string) => string;

interface Writer {
  readonly dialect: Dialect;
  readonly unique: Namer;
  /** Present when the subject's block has other instances, as with `for_each`: the warning about that. */
  readonly shared?: string;
}

/** `sharers` are the addresses of the other instances of its block. */
export function adviceForMissing({ declared }: CheckedDeclared, sharers: readonly string[]): Left {
  const advice =
    sharers.length > 0
      ? `${sharedWith(sharers)} ${LEAVE_OUT}`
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
      field.terraformElements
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
      .map(({ field, heldAs }) => ` Import its ${field.name} too, as ${heldAs}.`),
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
  const { declared, entry } = subject;
  const shared = sharers.length > 0 ? sharedWith(sharers) : undefined;
  const writer = { dialect: dialectOf(declared), unique, shared };
  if (!updates.some(({ field }) => !field)) {
    const accepted = {
      ...declared.settings,
      ...Object.fromEntries(updates.map(({ setting, after }) => [setting, after])),
    };
    // A resource that comes or goes takes all of its settings along.
    const presence = updates.find(({ field }) => field?.terraformPresence);
    const whole = presence && resourceOf(declared.type, presence.setting);
    const along = updates.filter(({ setting }) => whole && resourceOf(declared.type, setting) === whole);
    const changes = along.flatMap((update) => update.changes);
    const ofPresence: Left[] = !presence
      ? []
      : presence.after
        ? [
            {
              changes,
              advice: `Add this to ${writer.dialect.code}, and apply:`,
              code: written(whole?.terraform.codeFor?.(live, "") ?? [], writer),
            },
          ]
        : [
            {
              changes,
              advice: `Remove its ${presence.field?.terraformPresence} from ${writer.dialect.code}.`,
            },
          ];
    const all = [
      ...ofPresence,
      ...updates
        .filter((update) => !along.includes(update))
        .flatMap((update) => adviceFor(subject, live, update, accepted, writer)),
    ];
    // The settings of one block come to the same code.
    return [...groupBy(all, (left) => (left.code ? left.advice + left.code : left)).values()].flatMap(
      (same) =>
        same.slice(0, 1).map((left) => ({ ...left, changes: same.flatMap(({ changes }) => changes) })),
    );
  }
  return [
    {
      changes: updates.flatMap(({ changes }) => changes),
      advice: `The app was made again. ${shared ? `${shared} ${LEAVE_OUT} Add this` : "Put this in place of its resource"}, after a "terraform state rm" of the old one:`,
      code: written(
        subjectCode(live, entry.projectId ?? "").map((code) => withoutSensitive(code, declared, live)),
        writer,
      ),
    },
  ];
}

/** A CDKTF stack's own resources are TypeScript, and those of its modules are not. */
function dialectOf({ address, scope: { stack } }: SubjectRef): Dialect {
  return stack === undefined || address.includes(`${stack}/module.`) ? HCL : BINDINGS;
}

function adviceFor(
  { declared, entry }: CheckedDeclared,
  live: Live,
  update: Update,
  accepted: Settings,
  writer: Writer,
): Left[] {
  const { setting, field, changes, before, after, obstacle } = update;
  if (!field) return [];
  if (isSensitiveSetting(declared, setting)) return [{ changes, advice: NOT_PRINTED }];
  const heldAs = resourceOf(declared.type, setting)?.terraform.heldAs;
  if (field.kind === "order")
    return [
      { changes, advice: `Terraform holds these as ${heldAs}. List them in the live order, and apply.` },
    ];
  if (field.terraformRecorded)
    return [
      {
        changes,
        advice:
          "If a resource sets it, change it there. If none does, the state only records it: run terraform apply -refresh-only.",
      },
    ];
  if (field.pooled) {
    const added = elementsOf(after).filter((element) => !elementsOf(before).includes(element));
    const pieces = added.flatMap((element) => elementCode(live, entry.projectId ?? "", field, element).code);
    // An action with another script, or a target with another endpoint, is still the resource that Terraform has.
    const holderOf = ({ imports }: Code): PartResource | undefined =>
      declared.deploy?.parts?.find(({ type, id }) => type === imports?.type && id === imports.id[0]);
    const [only] = pieces;
    const holder = only && holderOf(only);
    const isReplaced = elementsOf(before).some((element) => !elementsOf(after).includes(element));
    if (holder && pieces.length === 1 && isReplaced && elementsOf(before).length === elementsOf(after).length)
      return [
        {
          changes,
          advice: pastingInto(holder.address),
          code: written([{ attributes: only.attributes }], writer),
        },
      ];
    const code = written(
      pieces.map((piece) => {
        const address = holderOf(piece)?.address;
        return address
          ? {
              attributes: piece.attributes,
              comment: `These go into ${address}. ${piece.comment ?? ""}`.trim(),
            }
          : piece;
      }),
      writer,
    );
    const advice =
      isReplaced || !code
        ? `Terraform holds these as ${heldAs}. Remove what is gone, and change or import the rest${code ? ":" : "."}`
        : `Add this to ${writer.dialect.code}, and apply:`;
    return [{ changes, advice, code: code || undefined }];
  }
  // Older providers lack the `ios` and `android` blocks, and then no deploy writes them.
  const block = field.terraform?.includes(".") ? propOf(setting) : undefined;
  if (field.terraform === undefined || (block && declared.deploy?.writes[setting] === undefined))
    return [
      {
        changes,
        advice: `The provider has no attribute for ${setting}. Undo the change, or add an ignore rule.`,
      },
    ];
  const part = declared.deploy?.parts?.find(({ settings }) => settings.includes(setting));
  if (part) return [{ changes, ...codeForPart(part, field, after, writer) }];
  const instead = field.document && before === undefined ? ", in place of the metadata URL" : "";
  const advice = `${obstacle ?? ""} ${pasting(declared, field, instead, writer)}`.trimStart();
  // A block takes the place of the one in the code, so it is written whole.
  const fields = block ? FIELDS_OF[declared.type].filter(({ name }) => propOf(name) === block) : [field];
  const value = field.kind === "set" ? inLiveOrder(after, live.stored?.config?.[setting]) : after;
  const code = writer.dialect.attributes(attributesFor(fields, { ...accepted, [field.name]: value }));
  return [{ changes, advice, code }];
}

/** To the provider, a list in another order is a change. */
function inLiveOrder(list: Value, stored: unknown): Value {
  const order: unknown[] = Array.isArray(stored) ? stored : [];
  return elementsOf(list).toSorted((a, b) => order.indexOf(a) - order.indexOf(b));
}

/** For a setting that another resource than the subject's has. Two types can have different names for it. */
function codeForPart(
  { type, address }: PartResource,
  field: Field,
  value: Value,
  { dialect }: Writer,
): Omit<Left, "changes"> {
  const name = parseElementSetting(field.name)?.name ?? field.name;
  const row = TERRAFORM_TYPES.get(type)?.settings.find((each) => each.name === name) ?? field;
  return row.words && value === ""
    ? { advice: `Remove ${row.terraform} from ${visible(address)}, and apply.` }
    : { advice: pastingInto(address), code: dialect.attributes(attributesFor([row], { [row.name]: value })) };
}

/** A state shows the instances of a subject's block. It does not show who else calls a module. */
function pasting(declared: Declared, field: Field, instead: string, { shared }: Writer): string {
  const home = `${homeOf(declared, field)}${instead}`;
  if (shared) return `${shared} Give this instance alone, in ${home}, and apply:`;
  return /(^|[/:])module\./.test(declared.address)
    ? `It is in a module, which other calls may share. Give this call alone, in ${home}, and apply:`
    : `Paste this into ${home}, and apply:`;
}

function pastingInto(address: string): string {
  return /\[|^module\./.test(address)
    ? `Other instances may share the code of ${visible(address)}. Give this one alone, and apply:`
    : `Paste this into ${address}, and apply:`;
}

/** The resource that has a setting's attribute, as the reader would look for it. */
function homeOf({ type, address }: Declared, field: Field): string {
  const homes = [...TERRAFORM_TYPES].filter(([, { settings }]) => settings.includes(field));
  const [, own] = homes.find(([name]) => address.includes(`${name}.`)) ?? [];
  if (type === "instance" || homes.every(([, { subject }]) => !subject))
    return homes
      .flatMap(([name, { subject }]) => ((subject?.types.includes(type) ?? true) ? name : []))
      .join(" or ");
  return (own?.subject?.types.length ?? 0) > 1 && !field.besideConfig
    ? `its resource's ${type} block`
    : "its resource";
}

function subjectCode(live: Live, projectId: string): Code[] {
  return SUBJECTS[kindOf(live)].terraform.codeFor?.(live, projectId) ?? [];
}

function elementCode(
  live: Live,
  projectId: string,
  field: Field,
  value: string,
): { code: Code[]; heldAs?: string } {
  const terraform = resourceOf(live.type ?? "oidc", field.name)?.terraform;
  return { code: terraform?.codeFor?.(live, projectId, { field, value }) ?? [], heldAs: terraform?.heldAs };
}

function withoutSensitive(
  { imports, attributes = {} }: Code,
  declared: Declared,
  { type = "oidc" }: Live,
): Code {
  const hidden = FIELDS_OF[type].flatMap(({ name, terraform }) =>
    terraform && terraform in attributes && isSensitiveSetting(declared, name) ? terraform : [],
  );
  return {
    imports: imports && { ...imports, name: isSensitiveSetting(declared, "name") ? "" : imports.name },
    attributes: Object.fromEntries(Object.entries(attributes).filter(([name]) => !hidden.includes(name))),
    comment: hidden.map((name) => `${name} is sensitive, and is not printed.`).join(" ") || undefined,
  };
}

function written(pieces: readonly Code[], { dialect, unique }: Writer): string {
  return pieces
    .map(({ imports, attributes, comment }) => {
      const code = imports
        ? dialect.imported({
            type: imports.type,
            label: labelOf(imports.name, unique),
            id: importId(imports.id),
            attributes,
          })
        : dialect.attributes(attributes ?? {});
      return comment ? `${dialect.comment(comment)}\n${code}` : code;
    })
    .join("\n\n");
}

/** The provider splits an import ID at each colon, and has this word for one that is text. */
function importId(parts: readonly (string | undefined)[]): string {
  return parts.map((part = "") => part.replaceAll(":", "__SEMICOLON__")).join(":");
}

function labelOf(name: string, unique: Namer): string {
  return unique(slug(name, "imported").replaceAll("-", "_").replace(/^\d/, "_$&"));
}
