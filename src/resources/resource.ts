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

/** All that is known of one part of ZITADEL. The steps of a run walk `RESOURCES`, and know nothing more. */
export interface Resource {
  /** Its rows in the table of settings. */
  readonly settings: readonly SubjectField[];
  /** How those are read that do not come with the subject itself. */
  readonly reads: readonly Read[];
  readonly events: Events;
  readonly undo: Undoing;
  readonly terraform: TerraformSide;
  /** What follows for an org from all that is declared of it, and of its instance. */
  implies?(org: Settings, instance: Settings): Settings;
  /** What a stack's props must meet together. `isKnown` is false for a setting whose value is open. */
  propProblems?(type: SubjectType, stated: Settings, isKnown: (name: string) => boolean): PropProblem[];
}

/** A resource that has an entry of its own in a report. The others are settings of one of these. */
export interface SubjectResource extends Resource {
  /** Absent for an app, which is read in the place of its project. `siblings` are declared in the same org. */
  locate?(declared: Declared, reader: InstanceReader, siblings: number): Promise<Place>;
  /** A first read, as cheap as the mode allows. Undefined when it is not there. */
  find(subject: SubjectToFind, place: Place, mode: ReadMode): Promise<Live | undefined>;
  /** A second read of what seemed to differ. Without this, `find` is called again after a pause. */
  confirm?(declared: Declared, place: Place, found: Live | undefined, how: Confirming): Promise<Reading>;
  /** How those that nothing declares are found under their owner. */
  readonly unmanaged?: {
    list(owner: Declared, place: Place): Promise<Children>;
    /** Whether they come and go by themselves under this owner, and so are no finding. */
    areExpectedIn?(owner: SubjectToFind, live: Live): boolean;
    /** Settings that a report does not show of one. An open alert's digest has those that it shows, so a new row goes here. */
    readonly hides?: readonly string[];
    /** Absent when it has gone since it was listed, or is ZITADEL's own. */
    confirm(listed: Live, place: Place, pauses: readonly number[]): Promise<Reading>;
  };
  /** Lets go of what was read for all of its kind in one place. */
  forget?(place: Place): void;
  /** Where the history is that lesser roles get in place of events. The instance has none. */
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
  /** Under way, so that what does not depend on it need not wait. */
  readonly live: Promise<Outcome<Live>>;
  readonly readWith: (reader: InstanceReader) => Promise<Live>;
}
/** The same place, for a reader that remembers nothing. */
export function readAgainIn(place: Place, reader = place.reader.afresh()): Place {
  return {
    ...place,
    reader,
    project: place.project && { ...place.project, live: attempt(place.project.readWith(reader)) },
  };
}

export interface Confirming {
  readonly pauses: readonly number[];
  /** Whether some declaration of the run pins this app. */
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
  /** The least role that reaches it. Without one, whoever can read the subject can read this too. */
  readonly role?: ViewerRole;
  read(subject: FoundSubject): Promise<LivePart>;
}

/** A subject that has been found, and whose further settings are wanted. */
export interface FoundSubject {
  readonly reader: InstanceReader;
  /** Its project. The ID is empty for an org and for the instance. */
  readonly ref: ProjectRef;
  readonly live: Live;
  /** Absent when all is wanted, to write a declaration. */
  readonly declared?: Settings;
}

export interface Events {
  /** What each type of event means, by ZITADEL's name for it. */
  readonly types: Meanings;
  /** Starts a replay of one subject's events. */
  replay(subject: Pick<SubjectRef, "type" | "id">): Replay;
  /** What is assumed before the first event. Lists that events build up one by one start empty. */
  readonly start?: Settings;
  /** Gives those of a project's events that name no app the app that they are about. */
  withApps?(events: readonly LoggedEvent[]): readonly LoggedEvent[];
  /** Adds events for what ZITADEL logs none for. */
  withUnlogged?(events: readonly LoggedEvent[], now: Micros): readonly LoggedEvent[];
  /** The events that a subject's log lacks, and that follow from `others`, which are those of the whole instance. */
  causedBy?(others: readonly LoggedEvent[], own: readonly LoggedEvent[]): LoggedEvent[];
  /** What is live and undeclared by a subject's events, although no read shows it. */
  unlisted?(events: readonly LoggedEvent[], declared: Settings): Unlisted[];
}

/**
 * Takes each event of a subject in turn, and gives the resource's settings after it. A setting is absent while the
 * events do not tell it. `others` has the settings of the resources before it in the list.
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
  /** Those of its deletes that lose nothing, and so need not be commented out. */
  readonly reversible?: readonly string[];
}

export interface TerraformSide {
  /** The official provider's resources, by type. */
  readonly types: Readonly<Record<string, TerraformType>>;
  /** For a resource that is a list: what a person would call the resources that hold it. */
  readonly heldAs?: string;
  /** The code that declares a live subject, or one element of the list `field`. */
  codeFor?(
    live: Live,
    projectId: string,
    element?: { readonly field: Field; readonly value: string },
  ): Code[];
  /** Whether the next deploy leaves a change, although the resource has the setting. */
  outlivesDeploy?(change: Change, live: Live, deploy: NextDeploy): boolean | "perhaps";
}

export interface NextDeploy extends Deploy {
  /** The subject's other settings that it may write, since they differ from the code. */
  readonly alsoWrites: readonly string[];
}

export interface TerraformType {
  /** The rows whose `terraform` attributes it has. */
  readonly settings: readonly Field[];
  /** Each of its other attributes, with why it is no setting. Any attribute beyond these is reported. */
  readonly others: Readonly<Record<string, string>>;
  /** Attributes that are out of scope. They are counted with the resources that are not compared. */
  readonly passedOn?: readonly string[];
  readonly subject?: DeclaresSubject;
  /** For a resource that adds to a subject. Undefined when it adds nothing, or nothing yet. */
  adds?(resource: TerraformResource, find: FindResource): Addition | undefined;
}

export interface DeclaresSubject {
  /** With several, the settings are in a block that is named for the type. */
  readonly types: readonly SubjectType[];
  /** The lists in which it makes anything undeclared a finding. Their elements are resources of their own. */
  readonly owns?: readonly string[];
  /** Settings that no plan of it puts back, as it does not read them or ignores their difference. */
  readonly blindTo?: readonly string[];
  /** The provider still reads the subject once it is deleted, so no deploy makes it again. */
  readonly missesDeletion?: boolean;
}

export interface PropProblem {
  readonly prop: string;
  readonly message: string;
}
