import type { Declared, Deploy, SubjectRef } from "../model/declared";
import type { LoggedEvent } from "../model/event";
import type { Field, SubjectField } from "../model/field";
import type { Live, LivePart, Reading } from "../model/live";
import type { Change, ReadMode } from "../model/report";
import type { Settings, SubjectType } from "../model/subject";
import { attempt, type Outcome } from "../util/errors";
import type { Micros } from "../util/time";
import type { HistoryQuery, Meanings } from "../zitadel/events";
import type { InstanceReader } from "../zitadel/reader";
import type { Addition, Code, FindResource, TerraformResource } from "./terraform";
import type { Drift, Plan } from "./undo";

/**
 * All that we know of one part of ZITADEL, such as keys or login policies. The steps of a run loop over `RESOURCES`,
 * and have no code for any one of them.
 */
export interface Resource {
  /** Its rows in the table of settings. */
  readonly settings: readonly SubjectField[];
  /** The extra requests for settings that are not in the subject's own reply. */
  readonly reads: readonly Read[];
  readonly events: Events;
  readonly undo: Undoing;
  readonly terraform: TerraformSide;
  /** Settings that an org is expected to have although no code states them, given those that code does state. */
  implies?(org: Settings, instance: Settings): Settings;
  /** Finds props of a construct that do not fit together. `isKnown` is false for a value that synth cannot see. */
  propProblems?(type: SubjectType, stated: Settings, isKnown: (name: string) => boolean): PropProblem[];
}

/** A resource with an entry of its own in a report: an app, a project, an org or the instance. The others add settings to these. */
export interface SubjectResource extends Resource {
  /**
   * Finds the org and project to read it in. Absent for an app, which takes those of its project. `siblings` is the
   * number of projects that are declared in the same org.
   */
  locate?(declared: Declared, reader: InstanceReader, siblings: number): Promise<Place>;
  /** Reads it as cheaply as the mode allows. Undefined when it does not exist. */
  find(subject: SubjectToFind, place: Place, mode: ReadMode): Promise<Live | undefined>;
  /** Reads it again after it seemed to differ. Without this, `find` is called again after a pause. */
  confirm?(declared: Declared, place: Place, found: Live | undefined, how: Confirming): Promise<Reading>;
  /** How to search a project for undeclared apps, or an org for undeclared projects. */
  readonly unmanaged?: {
    list(owner: Declared, place: Place): Promise<Children>;
    /** True if clients register themselves in this owner, so that an undeclared one is no finding. */
    areExpectedIn?(owner: SubjectToFind, live: Live): boolean;
    /** Settings left out of an unmanaged subject's report. List each new row here, or open alerts are sent again. */
    readonly hides?: readonly string[];
    /** Reads a listed one by its ID. The outcome is `absent` if it has gone since, or is ZITADEL's own. */
    confirm(listed: Live, place: Place, pauses: readonly number[]): Promise<Reading>;
  };

  /** The request for its history, which roles that may not read events get instead. The instance has none. */
  history?(subject: ProjectRef & { readonly appId?: string }, limit: number): HistoryQuery;
}

export type SubjectToFind = Pick<Declared, "id" | "name">;

export interface ProjectRef {
  readonly id: string;
  /** Without one, ZITADEL takes the account's own org. */
  readonly orgId?: string;
}

/** Where in ZITADEL a subject is read. An app shares the place of its project. */
export interface Place {
  readonly outcome: "located";
  readonly reader: InstanceReader;
  /** Without one, ZITADEL takes the account's own org. */
  readonly orgId?: string;
  readonly project?: ProjectPlace;
}

export interface ProjectPlace {
  readonly ref: ProjectRef;
  /** The read of the project. It is a promise so that reads of its apps can start before it ends. */
  readonly live: Promise<Outcome<Live>>;
  readonly readWith: (reader: InstanceReader) => Promise<Live>;
}

/** The same place with a new reader, so that no reply comes from the cache. */
export function readAgainIn(place: Place, reader = place.reader.afresh()): Place {
  return {
    ...place,
    reader,
    project: place.project && { ...place.project, live: attempt(place.project.readWith(reader)) },
  };
}

export interface Confirming {
  /** How long to wait before each further read, in milliseconds. */
  readonly pauses: readonly number[];
  /** True if any source of the run declares an app with this ID. */
  readonly isPinned: (appId: string) => boolean;
}

/** What is live under an owner: a project's apps, or an org's projects. */
export type Children =
  | { readonly outcome: "listed"; readonly items: readonly Live[]; readonly parent?: Live }
  | { readonly outcome: "out_of_reach"; readonly role: ViewerRole };

export type ViewerRole = "PROJECT_OWNER_VIEWER" | "ORG_OWNER_VIEWER" | "IAM_OWNER_VIEWER";

/** The requests that show some settings. They are made only when one of those is declared. */
export interface Read {
  readonly settings: readonly SubjectField[];
  /** The smallest role that may make them. Without one, whoever can read the subject can read this too. */
  readonly role?: ViewerRole;
  read(subject: FoundSubject): Promise<LivePart>;
}

/** What a `Read` is given: the subject as its own reply showed it. */
export interface FoundSubject {
  readonly reader: InstanceReader;
  /** Its project. The ID is empty for an org and for the instance. */
  readonly ref: ProjectRef;
  readonly live: Live;
  /** Absent for `import`, which reads every setting. */
  readonly declared?: Settings;
}

export interface Events {
  /** What each type of event means, by ZITADEL's name for it. */
  readonly types: Meanings;
  /** Starts a replay of one subject's events. */
  replay(subject: Pick<SubjectRef, "type" | "id">): Replay;
  /** The settings before the first event. A list whose elements are added one by one starts empty. */
  readonly start?: Settings;
  /** Fills in `appId` for those of a project's events that lack it. */
  withApps?(events: readonly LoggedEvent[]): readonly LoggedEvent[];
  /** Adds an event for each thing that time alone did, such as a key's expiry. */
  withUnlogged?(events: readonly LoggedEvent[], now: Micros): readonly LoggedEvent[];
  /** Events that ZITADEL does not log for a subject, but that follow from `others`, the events of the whole instance. */
  causedBy?(others: readonly LoggedEvent[], own: readonly LoggedEvent[]): LoggedEvent[];
  /** Undeclared elements that still work although ZITADEL lists them nowhere. Only events show these. */
  unlisted?(events: readonly LoggedEvent[], declared: Settings): Unlisted[];
}

/**
 * Is called with each event of a subject in turn, and returns the resource's settings after it. A setting is absent
 * until an event gives its value. `others` has the settings of the resources that come earlier in `RESOURCES`.
 */
export type Replay = (event: LoggedEvent, others: Settings) => Settings;

export interface Unlisted {
  readonly change: Change;
  readonly addedBy: LoggedEvent;
  readonly hiddenBy: LoggedEvent;
}

export interface Undoing {
  plan(drift: Drift): Plan;
  /** The routes that its steps may call, as patterns in which `*` is one segment of the path. */
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** DELETE routes that destroy nothing for good. Any other DELETE is commented out in a script. */
  readonly reversible?: readonly string[];
}

export interface TerraformSide {
  /** The official provider's resources, by type. */
  readonly types: Readonly<Record<string, TerraformType>>;
  /** The Terraform resources that hold its list, in words, for advice. */
  readonly heldAs?: string;
  /** The code that declares a live subject, or one element of the list `field`. */
  codeFor?(
    live: Live,
    projectId: string,
    element?: { readonly field: Field; readonly value: string },
  ): Code[];
  /** True if the next deploy leaves this change, although the provider has the setting. */
  outlivesDeploy?(change: Change, live: Live, deploy: NextDeploy): boolean | "perhaps";
}

export interface NextDeploy extends Deploy {
  /** The subject's settings that differ from the code, and that the deploy may therefore write. */
  readonly rewritten: ReadonlySet<string>;
}

export interface TerraformType {
  /** The rows that it has an attribute for. */
  readonly settings: readonly Field[];
  /** Each of its other attributes, with the reason that it is not compared. An attribute in neither list is reported. */
  readonly others: Readonly<Record<string, string>>;
  /** Attributes that are out of scope. A report counts them with the resources that are not compared. */
  readonly passedOn?: readonly string[];
  readonly subject?: DeclaresSubject;
  /** The settings that it adds to a subject, as a role does to a project. Undefined when there are none, or its IDs are not known yet. */
  adds?(resource: TerraformResource, find: FindResource): Addition | undefined;
}

export interface DeclaresSubject {
  /** With several, the settings are in a block that is named for the type. */
  readonly types: readonly SubjectType[];
  /** Lists that count as fully declared once this resource is, so that any other element is a finding. */
  readonly owns?: readonly string[];
  /** Settings that no apply puts back, because the provider does not read them or ignores their difference. */
  readonly blindTo?: readonly string[];
  /** The provider still reads the subject once it is deleted, so no deploy makes it again. */
  readonly missesDeletion?: boolean;
}

export interface PropProblem {
  readonly prop: string;
  readonly message: string;
}
