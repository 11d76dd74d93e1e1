/** Asks ZITADEL what a base cannot tell: whether a new app is live, which of two names is, and a newly declared value. */
import { displayed, maskSettings } from "../compare/sensitive";
import type { Declarations, Declared, InstanceRef } from "../model/declared";
import type { Reading } from "../model/live";
import { nameKey } from "../model/spelling";
import { kindOf, sameValue, type Settings } from "../model/subject";
import { DEFAULTS, servingField, SUBJECTS } from "../resources";
import type { Place } from "../resources/resource";
import { ignoredSettings, impliedSettings } from "../sources/base";
import { mapSubjects } from "../sources/declarations";
import { cached } from "../util/collections";
import { failed } from "../util/errors";
import type { ZitadelClient } from "../zitadel/client";
import { consoleUrl } from "../zitadel/console";
import type { Instances } from "../zitadel/instances";
import { InstanceReader } from "../zitadel/reader";
import { type CheckInputs, withInstances } from "./options";
import { read } from "./read";

/**
 * Completes the base of each construct that the code has changed. What cannot be read is left as the code has it,
 * and the check then reports the cause.
 */
export async function withLiveBase(declarations: Declarations, options: CheckInputs): Promise<Declarations> {
  const open = declarations.subjects.filter(needsLookUp);
  if (open.length === 0) return declarations;
  return withInstances(open, options, async (instances) => {
    const finder = new Finder(instances);
    const looked = await Promise.all(open.map(async (each) => [each, await finder.lookUp(each)] as const));
    const found = new Map(looked);
    const absent = absentAmong(declarations.subjects, found);
    const toCreate = [...absent].filter(({ isNew }) => isNew).map((each) => finder.pendingApp(each));
    return {
      ...declarations,
      subjects: mapSubjects(
        declarations.subjects.filter((each) => !absent.has(each)),
        (each) => {
          const own = found.get(each);
          return own ? completed(each, own) : {};
        },
      ),
      toCreate: [...declarations.toCreate, ...(await Promise.all(toCreate))],
    };
  });
}

function needsLookUp(declared: Declared): boolean {
  const { deploy, problem, isNew, formerName } = declared;
  if (deploy || declared.implied || problem !== undefined) return false;
  return (
    Boolean(isNew) || mayBeAbsent(declared) || formerName !== undefined || unknownToBase(declared).length > 0
  );
}

/** A new one with an ID has been live, so it is missing if it is not found. */
function mayBeAbsent(declared: Declared): boolean {
  const { id, isNew, planned, type, project } = declared;
  if (type !== "project" && !project) return false;
  return planned?.action === "destroy" || (isNew === true && id === undefined);
}

function completed(declared: Declared, { name, reading }: LookedUp): Partial<Declared> {
  // Only its ID keeps a removed app or project from being unmanaged.
  if (declared.planned?.action === "destroy")
    return reading.outcome === "found" ? { id: reading.live.id } : {};
  const changed = asChange(declared);
  return { name, planned: changed.planned, settings: settingsOf(changed, reading) };
}

/** The base says nothing of a new construct, except that an org and the instance are checked unasked. */
function asChange(declared: Declared): Declared {
  if (!declared.isNew || declared.planned) return declared;
  const { type } = declared;
  const settings = { ...impliedSettings(declared), ...declared.settings };
  const unasked = type === "org" || type === "instance" ? DEFAULTS[type] : {};
  return {
    ...declared,
    settings: { ...unasked, ...ignoredSettings(declared) },
    planned: { action: "apply", type, settings },
  };
}

/** The settings that only the code declares. Another metadata URL counts too, as it decides which XML is expected. */
function unknownToBase({ type, settings, planned }: Declared): string[] {
  if (planned?.action !== "apply" || planned.type !== type) return [];
  const url = servingField(planned)?.name;
  return Object.keys(planned.settings).filter(
    (name) => !(name in settings) || (name === url && settings[name] !== planned.settings[name]),
  );
}

/** What is live stands in for what the base lacks, so that the code's value is pending. */
function settingsOf(declared: Declared, reading: Reading): Settings {
  const { settings, planned } = declared;
  const coded = planned?.action === "apply" ? planned.settings : {};
  const live = reading.outcome === "found" ? reading.live.settings : {};
  const filled = unknownToBase(declared).map((name) => {
    const before = sameValue(live[name], coded[name]) ? undefined : settings[name];
    return [name, before ?? live[name] ?? coded[name] ?? ""] as const;
  });
  return { ...settings, ...Object.fromEntries(filled) };
}

/** A project takes its apps along, unless one of them shows that it has been live. */
function absentAmong(subjects: readonly Declared[], found: ReadonlyMap<Declared, LookedUp>): Set<Declared> {
  const withPinnedApp = new Set(
    subjects.flatMap(({ id, isNew, project }) => (isNew && id ? (project ?? []) : [])),
  );
  const isAbsent = (each: Declared | undefined): boolean =>
    each !== undefined &&
    mayBeAbsent(each) &&
    found.get(each)?.reading.outcome === "absent" &&
    !withPinnedApp.has(each);
  return new Set(subjects.filter((each) => (each.project && isAbsent(each.project)) || isAbsent(each)));
}

interface LookedUp {
  /** The name by which it is found today. */
  readonly name: string | undefined;
  readonly reading: Reading;
}

/** Reads single subjects, and shares the lists that they need. */
class Finder {
  private readonly readers = new Map<ZitadelClient, InstanceReader>();
  private readonly lookedUp = new Map<Declared, Promise<LookedUp & { place?: Place }>>();

  constructor(private readonly instances: Instances) {}

  lookUp(declared: Declared): Promise<LookedUp & { place?: Place }> {
    return cached(this.lookedUp, declared, async () => {
      const { name, formerName } = declared;
      const now = await this.find(declared);
      if (now.reading.outcome === "found" || formerName === undefined) return { name, ...now };
      const before = await this.find({ ...declared, name: formerName });
      return before.reading.outcome === "found" ? { name: formerName, ...before } : { name, ...now };
    });
  }

  /** A person has to make it, in its project if that is there. */
  async pendingApp(declared: Declared): Promise<Declarations["toCreate"][number]> {
    const { address, name, type, origin, scope, project = declared } = declared;
    const { place } = await this.lookUp(project);
    const instance = this.instances.urlOf(scope.instance);
    const orgId = place?.orgId ?? project.orgId;
    const projectId = place?.project?.ref.id;
    return {
      address,
      name,
      type,
      origin,
      declared: maskSettings(displayed(declared), declared),
      consoleUrl: consoleUrl({ type: "project", status: "missing", instance, orgId, projectId }),
    };
  }

  private async find(subject: Declared): Promise<{ reading: Reading; place?: Place }> {
    const { project, planned, scope } = asChange(subject);
    const declared = { ...subject, settings: planned?.action === "apply" ? planned.settings : {} };
    try {
      const place = project ? (await this.lookUp(project)).place : await this.placeOf(subject);
      if (!place) return { reading: { outcome: "failed", error: "Its project was not found." } };
      const instanceUrl = this.instances.urlOf(scope.instance);
      return { place, reading: await read({ declared, instanceUrl, place }, "each") };
    } catch (error) {
      const failure = failed(error);
      const isAbsent = await this.lacksProject(subject).catch((other: unknown) => !failed(other));
      return { reading: isAbsent ? { outcome: "absent" } : failure };
    }
  }

  private placeOf(holder: Declared): Promise<Place> | undefined {
    return SUBJECTS[kindOf(holder)].locate?.(holder, this.readerOf(holder.scope.instance), 1);
  }

  /** Only a role that sees all of an org's projects can tell that one is not there. */
  private async lacksProject(declared: Declared): Promise<boolean> {
    if (declared.type !== "project" || declared.name === undefined) return false;
    const [reader, wanted] = [this.readerOf(declared.scope.instance), nameKey(declared.name)];
    const orgId = declared.orgId ?? reader.client.defaultOrgId;
    const list = await SUBJECTS.project.unmanaged?.list(declared, { outcome: "located", reader, orgId });
    return list?.outcome === "listed" && !list.items.some(({ name }) => nameKey(name) === wanted);
  }

  private readerOf(instance: InstanceRef | undefined): InstanceReader {
    const client = this.instances.clientFor(instance);
    return cached(this.readers, client, () => new InstanceReader(client));
  }
}
