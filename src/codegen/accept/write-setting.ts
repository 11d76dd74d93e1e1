import { canonical } from "../../model/canonical";
import type { Declared } from "../../model/declared";
import { type Field, fullWord, identityIn } from "../../model/field";
import type { Live } from "../../model/live";
import { propValue, text } from "../../model/prop-value";
import { typedText } from "../../model/schemas";
import { listOf, parseElementSetting, propOf } from "../../model/setting-names";
import { elementsOf, type Settings, type SubjectType } from "../../model/subject";
import { fieldOf, FIELDS_OF } from "../../resources";
import { splitElements } from "../../resources/props";
import { isRecord } from "../../util/collections";
import { UserError } from "../../util/errors";
import { propsOf } from "../props";
import type { Path, PropsText } from "../syntax/props-text";
import type { Update } from "./updates";

/** Makes a declaration's props state an update. It throws where they are not its own literals. */
export function writeSetting(props: PropsText, update: Update, declared: Declared, live: Live): PropsText {
  const { setting, field, after } = update;
  if (setting === "type") return writeType(props, declared, live);
  if (!field) return props.set([setting], text(String(after)));
  const url = FIELDS_OF[declared.type].find(({ serves }) => serves === setting);
  if (url) return props.set([setting], propValue(field, after)).unset(url.name);
  const path = pathTo(props, declared.type, setting);
  const typed = props.read(path);
  if (Array.isArray(typed) && field.kind === "set")
    return writeSet(props, path, field, elementsOf(after), live.settings);
  if (field.words && after === "") return withoutKey(props, path);
  if (field.kind === "order") return props.set(path, propValue(field, after));
  return writeOver(props, path, spelledLike(typed, field)(propValue(field, after, live.settings)));
}

/** A setting of an element is in that element's object. */
function pathTo(props: PropsText, type: SubjectType, setting: string): Path {
  const element = parseElementSetting(setting);
  const path = listOf(setting).split(".");
  const list = fieldOf(type, listOf(setting));
  if (!element || !list) return path;
  const index = [props.read(path)]
    .flat()
    .findIndex((typed) => identityIn(list, elementOf(list, typed) ?? "") === element.id);
  if (index < 0) throw new UserError("Its element is not a literal of this declaration.");
  return [...path, index, element.name];
}

/** No word stands for an enum that is not set, such as the tenant type of a provider that has a tenant ID. */
function withoutKey(props: PropsText, path: Path): PropsText {
  const outer = props.read(path.slice(0, -1));
  if (!isRecord(outer)) throw new UserError("Its element is not a literal of this declaration.");
  return props.set(
    path.slice(0, -1),
    Object.fromEntries(Object.entries(outer).filter(([key]) => key !== path.at(-1))),
  );
}

/** Keeps what two objects have in common, comments included. */
function writeOver(props: PropsText, path: Path, value: unknown): PropsText {
  const typed = props.read(path);
  if (JSON.stringify(typed) === JSON.stringify(value)) return props;
  if (Array.isArray(typed) && Array.isArray(value)) {
    const [had, wanted] = [typed.map(textOf), value.map(textOf)];
    const added = value.filter((element) => !had.includes(textOf(element)));
    return props.changeList(
      path,
      placesOf(had, (element) => !wanted.includes(element)),
      added,
    );
  }
  if (!isRecord(typed) || !isRecord(value) || Object.keys(typed).some((key) => !(key in value)))
    return props.set(path, value);
  return Object.entries(value).reduce(
    (edited, [key, inner]) => writeOver(edited, [...path, key], inner),
    props,
  );
}

function writeSet(
  props: PropsText,
  path: Path,
  field: Field,
  wanted: readonly string[],
  live: Settings,
): PropsText {
  const typed = props.read(path) as unknown[];
  const had = typed.map((element) => elementOf(field, element));
  const [hadOnce, wantedOnce] = [new Set(had), new Set(wanted)];
  const gone = placesOf(had, (element) => element !== undefined && !wantedOnce.has(element));
  const added: unknown[] = [];
  let edited = props;
  for (const element of wanted.filter((each) => !hadOnce.has(each))) {
    const [value] = propValue(field, [element], live) as unknown[];
    const { identity } = field;
    const place =
      field.records &&
      identity &&
      [...gone].find((index) => identity(had[index] ?? "") === identity(element));
    if (place === undefined) {
      added.push(spelledLike(typed[0], field)(value));
    } else {
      gone.delete(place);
      edited = writeRecord(edited, [...path, place], had[place] ?? "", element, value);
    }
  }
  return edited.changeList(path, gone, added);
}

/** Touches only the keys that differ. A grant that is active again says so, where it said "inactive". */
function writeRecord(props: PropsText, path: Path, had: string, wanted: string, value: unknown): PropsText {
  const [before, after] = [had, wanted].map((element) => JSON.parse(element) as Record<string, unknown>);
  return Object.entries({ state: "active", ...(value as object) })
    .filter(([key]) => JSON.stringify(before?.[key]) !== JSON.stringify(after?.[key]))
    .reduce((edited, [key, inner]) => writeOver(edited, [...path, key], inner), props);
}

/** Undefined for an empty element, which means nothing. */
function elementOf(field: Field, whole: unknown): string | undefined {
  const [typed] = splitElements(field, [whole]).list as unknown[];
  if (field.records) return field.records.typed.safeParse(typed).data;
  return elementsOf(canonical({ ...field, default: [] }, [textOf(typed)]))[0];
}

function textOf(typed: unknown): string {
  return typedText.safeParse(typed).data ?? "";
}

function placesOf<T>(items: readonly T[], test: (item: T) => boolean): Set<number> {
  return new Set(items.flatMap((item, index) => (test(item) ? [index] : [])));
}

/** Code that writes ZITADEL's full names gets another one. */
function spelledLike(example: unknown, { words }: Field): (value: unknown) => unknown {
  const isFull = words && typeof example === "string" && example.startsWith(words.prefix);
  return (value) => (isFull && typeof value === "string" ? fullWord(words, value) : value);
}

/** An app that was made again as another type shares only its name and state with its declaration. */
function writeType(props: PropsText, declared: Declared, live: Live): PropsText {
  const type = live.type ?? declared.type;
  const { props: stated, refused } = propsOf(live, type);
  if (refused.length > 0) throw new UserError(`The live ${refused.join(" and ")} cannot be declared.`);
  const configuration = (fields: readonly Field[]): string[] =>
    fields.filter(({ besideConfig }) => !besideConfig).map(({ name }) => propOf(name));
  const emptied = configuration(FIELDS_OF[declared.type]).reduce((edited, prop) => edited.unset(prop), props);
  return Object.entries(stated)
    .filter(([prop]) => configuration(FIELDS_OF[type]).includes(prop))
    .reduce((edited, [prop, value]) => edited.set([prop], value), emptied);
}
