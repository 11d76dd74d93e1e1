/**
 * A team's ZITADEL, code and states, and the record of what was done to them. It knows nothing of how we check, so
 * the record can be the oracle.
 */
export const DEPLOYER = "1";
export const ORG = "100";
/** By app ID, whose first three digits are the project's. */
export const SOURCE_OF = { 2001: "shop", 2002: "shop", 2011: "portal" };
export const APPS = Object.keys(SOURCE_OF);
export const DECLARED_URI = "https://shop.example.com/cb";

/** A slot is one URI of one app, or its `devMode`. It is on or off, and `by` is the outside edit that made it so. */
const firstSlots = () => new Map([[DECLARED_URI, { on: true }]]);
const isOn = (slots, slot) => slots.get(slot)?.on ?? false;

export const urisIn = (slots) =>
  [...slots.keys()].filter((slot) => slot !== "devMode" && isOn(slots, slot)).sort();
export const valuesIn = (slots) => ({ redirectUris: urisIn(slots), devMode: isOn(slots, "devMode") });

export class Team {
  live = new Map(APPS.map((app) => [app, firstSlots()]));
  code = new Map(APPS.map((app) => [app, firstSlots()]));
  state = new Map(APPS.map((app) => [app, firstSlots()]));
  /** By ID: the apps that were made by hand, each with the edit that made it. */
  unmanaged = new Map();
  events = [];
  /** The record. Each outside edit has what it set, who made it, and when it ended. */
  edits = [];
  /** The apps that a restore has taken back in time. */
  restored = new Set();
  private backup;
  private lastTime = 0;

  constructor(private readonly now) {
    for (const project of ["200", "201"]) this.log(DEPLOYER, "project.added", project, { name: project });
    for (const appId of APPS) this.logNewApp(DEPLOYER, appId);
  }

  log(editorId, type, aggregateId, payload) {
    const time = (this.lastTime = Math.max(this.now() * 1_000, this.lastTime + 1_000));
    const sequence = (this.events.findLast((event) => event.aggregateId === aggregateId)?.sequence ?? 0) + 1;
    const edit = { id: String(time), at: new Date(time / 1_000).toISOString(), event: type, editorId };
    const id = `${type} ${aggregateId} ${sequence}`;
    this.events.push({
      id,
      type,
      aggregateId,
      orgId: ORG,
      sequence,
      time,
      edit,
      appId: payload.appId,
      payload,
    });
    return edit;
  }

  logOfApp(editorId, what, appId, payload = {}) {
    return this.log(editorId, `project.application.${what}`, appId.slice(0, 3), { appId, ...payload });
  }

  private logNewApp(editorId, appId) {
    const edit = this.logOfApp(editorId, "added", appId, { name: appId });
    this.logOfApp(editorId, "config.oidc.added", appId, {
      redirectUris: [DECLARED_URI],
      responseTypes: [0],
      grantTypes: [0],
    });
    return edit;
  }

  record(kind, app, edit, more = {}) {
    const entry = { kind, app, id: edit.id, editorId: edit.editorId, at: this.now(), ...more };
    this.edits.push(entry);
    return entry;
  }

  /** Writes some slots of an app in one edit. What that undoes has ended. */
  private write(editorId, app, slots, isOutside = false) {
    const live = this.live.get(app);
    const changed = slots.filter(([slot, on]) => isOn(live, slot) !== on);
    if (changed.length === 0) return;
    const ended = changed.flatMap(([slot]) => live.get(slot)?.by ?? []);
    for (const [slot, on] of changed) live.set(slot, { on });
    const { redirectUris, devMode } = valuesIn(live);
    const edit = this.logOfApp(editorId, "config.oidc.changed", app, {
      ...(changed.some(([slot]) => slot === "devMode") && { devMode }),
      ...(changed.some(([slot]) => slot !== "devMode") && { redirectUris }),
    });
    for (const each of ended) Object.assign(each, { isOver: true, endedBy: editorId });
    for (const [slot, on] of isOutside ? changed : [])
      live.set(slot, { on, by: this.record("value", app, edit, { slot, on }) });
  }

  /** Turns a slot away from what the code has, unless it is so already. */
  edit(editorId, app, slot) {
    const isAccepted = this.edits.some((edit) => edit.isAccepted && edit.app === app && edit.slot === slot);
    if (!isAccepted) this.write(editorId, app, [[slot, !isOn(this.code.get(app), slot)]], true);
  }

  standing(app) {
    return [...this.live.get(app).values()].flatMap(({ by }) => (by && !by.isAccepted ? by : []));
  }

  revert(editorId, app) {
    const [edit] = this.standing(app);
    if (edit) this.write(editorId, app, [[edit.slot, !edit.on]]);
  }

  /** Takes a live value into the code, and gives the edit that an `edit` rule has to name. */
  accept(app) {
    const [edit] = this.standing(app);
    if (edit) this.code.get(app).set(edit.slot, { on: Object.assign(edit, { isAccepted: true }).on });
    return edit;
  }

  addApp(editorId, project) {
    const appId = `${project}9${this.edits.length}`;
    this.unmanaged.set(appId, this.record("app", appId, this.logNewApp(editorId, appId)));
  }

  removeApp(editorId) {
    const [[appId, edit] = []] = this.unmanaged;
    if (!edit) return;
    this.logOfApp(editorId, "removed", appId);
    this.unmanaged.delete(appId);
    Object.assign(edit, { isOver: true, endedBy: editorId });
  }

  newSecret(editorId, app) {
    this.record("secret", app, this.logOfApp(editorId, "config.oidc.secret.changed", app), { isOver: true });
  }

  addAdministrator(editorId) {
    const edit = this.log(editorId, "instance.member.added", "instance", {
      userId: `u${this.edits.length}`,
      roles: ["IAM_OWNER"],
    });
    this.record("administrator", undefined, edit, { isOver: true });
  }

  /** What a refresh reads. */
  refresh(app) {
    return new Map(this.live.get(app));
  }

  /** As the provider does, it sends all that the code has if anything differs from what the refresh read. */
  apply(app, refreshed) {
    const code = this.code.get(app);
    const slots = [...new Set([...code.keys(), ...this.live.get(app).keys(), ...refreshed.keys()])];
    if (slots.every((slot) => isOn(code, slot) === isOn(refreshed, slot))) return refreshed;
    this.write(
      DEPLOYER,
      app,
      slots.map((slot) => [slot, isOn(code, slot)]),
    );
    return this.refresh(app);
  }

  writeState(app, slots) {
    this.state.set(app, slots);
    for (const { by } of slots.values()) if (by) by.copiedAt ??= this.now();
  }

  backUp() {
    const live = new Map([...this.live].map(([app, slots]) => [app, new Map(slots)]));
    this.backup = {
      live,
      unmanaged: new Map(this.unmanaged),
      events: this.events.length,
      edits: this.edits.length,
    };
  }

  /** The edits since the backup vanish with their events, and their sequences are used again. */
  restore() {
    if (!this.backup) return;
    const { live, unmanaged, events, edits } = this.backup;
    for (const { appId } of this.events.splice(events)) this.restored.add(appId);
    for (const edit of this.edits.slice(edits)) Object.assign(edit, { isErased: true, isOver: true });
    Object.assign(this, { live, unmanaged, backup: undefined });
    for (const edit of [...APPS.flatMap((app) => this.standing(app)), ...unmanaged.values()])
      if (edit.isOver) Object.assign(edit, { isOver: false, isRevived: true });
  }

  /** The slots in which an app differs from its state, with what the state copied from outside edits taken out. */
  driftOf(app) {
    const [live, state] = [this.live.get(app), this.state.get(app)];
    const base = (slot) => {
      const { on = false, by = undefined } = state.get(slot) ?? {};
      return by && !by.isAccepted ? !on : on;
    };
    const slots = new Set([...live.keys(), ...state.keys()]);
    return [...slots]
      .filter((slot) => isOn(live, slot) !== base(slot) && !live.get(slot)?.by?.isAccepted)
      .sort();
  }
}
