/** A setting of one element of a list is named as Terraform would name it: `roles["admin"].displayName`. */
export interface ElementSetting {
  readonly list: string;
  readonly id: string;
  readonly name: string;
}

export function elementSetting({ list, id, name }: ElementSetting): string {
  return `${list}[${JSON.stringify(id)}].${name}`;
}

/** Undefined for a setting of the subject itself. */
export function parseElementSetting(setting: string): ElementSetting | undefined {
  if (!setting.includes("[")) return undefined;
  const [, list, id = "", name = ""] = /^([\w.]+)\["((?:[^"\\]|\\.)*)"\]\.([\w.]+)$/s.exec(setting) ?? [];
  try {
    return list === undefined ? undefined : { list, id: JSON.parse(`"${id}"`) as string, name };
  } catch {
    return undefined;
  }
}

/** The settings of one element, under their full names. */
export function ofElement<T>(
  list: string,
  id: string,
  settings: Readonly<Record<string, T>>,
): Record<string, T> {
  return Object.fromEntries(
    Object.entries(settings).map(([name, value]) => [elementSetting({ list, id, name }), value]),
  );
}

/** The settings of one element among a subject's, under their own names. */
export function elementSettings<T>(
  settings: Readonly<Record<string, T>>,
  list: string,
  id: string,
): Record<string, T> {
  const prefix = elementSetting({ list, id, name: "" });
  return Object.fromEntries(
    Object.entries(settings).flatMap(([name, value]) =>
      name.startsWith(prefix) ? [[name.slice(prefix.length), value]] : [],
    ),
  );
}

/** The list that an element's setting belongs to, or else the setting itself. */
export function listOf(setting: string): string {
  return parseElementSetting(setting)?.list ?? setting;
}

/** The prop, or top-level JSON key, that holds a setting. */
export function propOf(setting: string): string {
  return setting.split(/[.[]/, 1)[0] ?? setting;
}

/** Whether a name stands for a setting: its own, its prop's, its list's, or one such as `roles.displayName`. */
export function standsFor(name: string, setting: string): boolean {
  if (name === setting || name === propOf(setting)) return true;
  const element = parseElementSetting(setting);
  return element !== undefined && [element.list, `${propOf(setting)}.${element.name}`].includes(name);
}
