import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { IConstruct } from "constructs";
import type { InstanceRef } from "../model/declared";
import {
  type Manifest,
  MANIFEST_FILE,
  MANIFEST_KIND,
  MANIFEST_PATH_VARIABLE,
  MANIFEST_VERSION,
  type ManifestApp,
  type ManifestProject,
} from "../model/manifest";
import { nameKey } from "../model/spelling";
import { FIELDS_OF } from "../resources";
import { groupBy } from "../util/collections";
import { isStack, stackOf, type SynthSession } from "./framework";
import { refuse } from "./mistakes";
import {
  declaredApps,
  declaredInstances,
  declaredInstanceSettings,
  declaredOrgs,
  declaredProjects,
  projectOf,
} from "./registry";

const written = new WeakMap<SynthSession, string>();

/** Writes one manifest for the whole app, once in each synth, and returns its path. */
export function writeManifest(construct: IConstruct, session: SynthSession): string {
  const earlier = written.get(session);
  if (earlier !== undefined) return earlier;
  const path = process.env[MANIFEST_PATH_VARIABLE] || join(session.outdir, MANIFEST_FILE);
  writeFileSync(path, `${JSON.stringify(manifestOf(construct.node.root), undefined, 2)}\n`);
  written.set(session, path);
  return path;
}

function manifestOf(root: IConstruct): Manifest {
  const all = root.node.findAll();
  const appsOf = groupBy(
    all.filter((node) => declaredApps.has(node)),
    projectOf,
  );
  const projectsOf = groupBy(
    all.filter((node) => declaredProjects.has(node)),
    stackOf,
  );
  const orgsOf = groupBy(
    all.filter((node) => declaredOrgs.has(node)),
    stackOf,
  );
  const firstToDeclare = new Map<string, string>();
  const stacks = all.filter(isStack).map((stack) => {
    const instance = declaredInstances.get(stack);
    const projects = (projectsOf.get(stack) ?? []).flatMap((node) => {
      const project = declaredProjects.get(node);
      const apps = (appsOf.get(node) ?? []).flatMap((app) => declaredApps.get(app) ?? []);
      return project
        ? [
            {
              ...project,
              apps: apps.map((app) =>
                unlessDuplicate(app, identitiesOf(app, project, instance), firstToDeclare),
              ),
            },
          ]
        : [];
    });
    const orgs = orgsOf.get(stack)?.flatMap((node) => declaredOrgs.get(node) ?? []);
    return {
      name: stack.node.id,
      instance,
      projects,
      orgs,
      instanceSettings: declaredInstanceSettings.get(stack),
    };
  });
  return { kind: MANIFEST_KIND, formatVersion: MANIFEST_VERSION, stacks };
}

type Identity = readonly [prop: string, ...key: unknown[]];

/** What ZITADEL keeps unique: an ID or a SAML entity ID in the instance, and a name in the project. */
function identitiesOf(
  app: ManifestApp,
  project: Omit<ManifestProject, "apps">,
  instance: InstanceRef | undefined,
): Identity[] {
  const { name } = app.settings ?? {};
  const documents = FIELDS_OF[app.type].flatMap(({ name: prop, document }) => {
    const text = app.settings?.[prop];
    return document && typeof text === "string" ? [{ prop, parts: document.parts(text) }] : [];
  });
  const place = project.problem
    ? project.address
    : (project.projectId ?? [project.orgId, nameKey(project.name ?? "")]);
  const identities: (Identity | false)[] = [
    app.appId !== undefined && ["appId", instance?.url, app.appId],
    typeof name === "string" && ["name", instance?.url, place, nameKey(name)],
    ...documents.map(({ prop, parts }): Identity => [`entityID in ${prop}`, instance?.url, parts?.entityId]),
  ];
  return identities.filter((identity) => identity !== false);
}

function unlessDuplicate(
  app: ManifestApp,
  identities: readonly Identity[],
  firstToDeclare: Map<string, string>,
): ManifestApp {
  for (const identity of identities) {
    const key = JSON.stringify(identity);
    const first = firstToDeclare.get(key);
    if (first !== undefined) {
      return {
        ...app,
        problem: refuse(
          `${app.address}: its ${identity[0]} is also that of ${first}, so one app is declared twice. Remove one, or correct the ${identity[0]}.`,
        ),
      };
    }
    firstToDeclare.set(key, app.address);
  }
  return app;
}
