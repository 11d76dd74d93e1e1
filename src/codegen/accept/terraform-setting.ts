/** What to write so that Terraform's code declares the live value of one setting. */
import type { CheckedDeclared } from "../../check/checked";
import type { Declared, PartResource } from "../../model/declared";
import type { Field } from "../../model/field";
import type { Live } from "../../model/live";
import { parseElementSetting, propOf } from "../../model/setting-names";
import { elementsOf, type Settings, type Value } from "../../model/subject";
import { visible } from "../../report/visible";
import { FIELDS_OF, resourceOf, TERRAFORM_TYPES } from "../../resources";
import { applicable, heldIn } from "../../resources/empty-lists";
import { attributesFor, type Code } from "../../resources/terraform";
import type { Left } from "./outcome";
import { elementCode, type Writer, written } from "./terraform-code";
import { isSensitiveSetting, NOT_PRINTED, type Update } from "./updates";

/** One setting of a drifted subject. `accepted` is all of the subject's settings once every update is made. */
export interface SettingToAccept extends Update {
  readonly field: Field;
  readonly subject: CheckedDeclared;
  readonly live: Live;
  readonly accepted: Settings;
}

type Advice = Omit<Left, "changes">;

export function adviceForSetting(update: SettingToAccept, writer: Writer): Left {
  const { changes, field, setting, subject } = update;
  const part = subject.declared.deploy?.parts?.find(({ settings }) => settings.includes(setting));
  const advice = (): Advice => {
    if (isSensitiveSetting(subject.declared, setting)) return { advice: NOT_PRINTED };
    if (field.kind === "order")
      return { advice: `${holders(update, writer)} List them in the live order, and apply.` };
    if (field.terraform?.recorded) return { advice: ONLY_RECORDED };
    if (field.pooled) return adviceForElements(update, writer);
    if (!hasAttribute(update))
      return {
        advice: `The provider has no attribute for ${setting}. Undo the change, or add an ignore rule.`,
      };
    return part ? adviceForPart(part, update, writer) : adviceForAttribute(update, writer);
  };
  return { changes, ...advice() };
}

const ONLY_RECORDED =
  "If a resource sets it, change it there. If none does, the state only records it: run terraform apply -refresh-only.";

function holders({ subject, setting }: SettingToAccept, { dialect }: Writer): string {
  const heldAs = resourceOf(subject.declared.type, setting)?.terraform.heldAs ?? "resources";
  return `Terraform holds these as ${dialect.typeNames(heldAs)}.`;
}

/** For a list in which each element is a resource of its own. */
function adviceForElements(update: SettingToAccept, writer: Writer): Advice {
  const { field, live, subject } = update;
  const [before, after] = [elementsOf(update.before), elementsOf(update.after)];
  const pieces = after
    .filter((element) => !before.includes(element))
    .flatMap((element) => elementCode(live, subject.entry.projectId ?? "", field, element).code);
  // An action with another script, or a target with another endpoint, is still the resource that Terraform has.
  const holderOf = ({ imports }: Code): PartResource | undefined =>
    subject.declared.deploy?.parts?.find(({ type, id }) => type === imports?.type && id === imports.id[0]);
  const [only] = pieces;
  const holder = only && holderOf(only);
  const isReplaced = before.some((element) => !after.includes(element));
  if (holder && pieces.length === 1 && isReplaced && before.length === after.length)
    return { advice: pastingIntoPart(holder), code: written([{ attributes: only.attributes }], writer) };

  const code = written(
    pieces.map((piece) => intoPart(piece, holderOf(piece))),
    writer,
  );
  const advice =
    isReplaced || !code
      ? `${holders(update, writer)} Remove what is gone, and change or import the rest${code ? ":" : "."}`
      : `Add this to ${writer.dialect.code}, and apply:`;
  return { advice, code: code || undefined };
}

function intoPart(piece: Code, part: PartResource | undefined): Code {
  if (!part) return piece;
  const comment = `These go into ${nameOf(part)}. ${piece.comment ?? ""}`.trim();
  return { attributes: piece.attributes, comment };
}

/** Older providers lack the `ios` and `android` blocks, and then no deploy writes them. */
function hasAttribute({ field, setting, subject }: SettingToAccept): boolean {
  if (field.terraform?.attribute === undefined) return false;
  return !isInBlock(field) || subject.declared.deploy?.writes[setting] !== undefined;
}

function isInBlock(field: Field): boolean {
  return Boolean(field.terraform?.attribute?.includes("."));
}

const FILLED = "ZITADEL cannot empty this list, so give it a URI of yours, or this one that leads nowhere.";

/** For a setting that the subject's own resource has. */
function adviceForAttribute(update: SettingToAccept, writer: Writer): Advice {
  const { field, setting, before, after, obstacle, accepted, live, subject } = update;
  const instead = field.document && before === undefined ? ", in place of the metadata URL" : "";
  // A block takes the place of the one in the code, so it is written whole.
  const fields = isInBlock(field)
    ? FIELDS_OF[subject.declared.type].filter(({ name }) => propOf(name) === propOf(setting))
    : [field];
  const value =
    field.kind === "set" ? applicable(field, inLiveOrder(after, heldIn(live, field)), live) : after;
  const isFilled = elementsOf(value).length > elementsOf(after).length;
  const home = writer.dialect.typeNames(homeOf(subject.declared, field));
  return {
    advice: [obstacle, isFilled && FILLED, pasting(subject.declared, home, instead, writer)]
      .filter(Boolean)
      .join(" "),
    code: writer.dialect.attributes(attributesFor(fields, { ...accepted, [field.name]: value })),
  };
}

/** To the provider, a list in another order is a change. What is not applied yet comes last. */
function inLiveOrder(list: Value, order: readonly string[]): Value {
  const placeOf = (element: string): number =>
    order.includes(element) ? order.indexOf(element) : order.length;
  return elementsOf(list).toSorted((a, b) => placeOf(a) - placeOf(b));
}

/** For a setting that another resource than the subject's has. Two types can have different names for it. */
function adviceForPart(part: PartResource, { field, after }: SettingToAccept, { dialect }: Writer): Advice {
  const name = parseElementSetting(field.name)?.name ?? field.name;
  const row = TERRAFORM_TYPES.get(part.type)?.settings.find((each) => each.name === name) ?? field;
  return row.words && after === ""
    ? {
        advice: `Remove ${dialect.attributeName(row.terraform?.attribute ?? name)} from ${nameOf(part)}, and apply.`,
      }
    : {
        advice: pastingIntoPart(part),
        code: dialect.attributes(attributesFor([row], { [row.name]: after })),
      };
}

/** A state shows the instances of a subject's block. It does not show who else calls a module, or a function. */
function pasting(declared: Declared, home: string, instead: string, { shared }: Writer): string {
  const { address, constructPath } = declared;
  if (shared) return `${shared} Give this instance alone, in ${home}${instead}, and apply:`;
  if (/(^|[/:])module\./.test(address))
    return `It is in a module, which other calls may share. Give this call alone, in ${home}${instead}, and apply:`;
  return constructPath === undefined
    ? `Paste this into ${home}${instead}, and apply:`
    : `${mayBeShared(constructPath)} Give this one alone, in ${home}${instead}, and deploy:`;
}

function pastingIntoPart(part: PartResource): string {
  if (/\[|^module\./.test(part.address))
    return `Other instances may share the code of ${nameOf(part)}. Give this one alone, and apply:`;
  return part.constructPath === undefined
    ? `Paste this into ${nameOf(part)}, and apply:`
    : `${mayBeShared(nameOf(part))} Give this one alone, and deploy:`;
}

function mayBeShared(constructPath: string): string {
  return `The code that makes ${constructPath} may make other resources too, in this stack or another.`;
}

function nameOf({ address, constructPath = address }: PartResource): string {
  return visible(constructPath);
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
