import type { z } from "zod";
import type { Kind } from "../model/subject";
import { cached } from "../util/collections";
import type { Query, ZitadelClient } from "./client";

/** One run's view of an instance. It asks each question once. */
export class InstanceReader {
  private readonly answers = new Map<string, Promise<unknown>>();
  private readonly answersByProject = new Map<string, Map<string, Promise<unknown>>>();
  private readonly views = new Map<string, Promise<boolean>>();

  constructor(
    readonly client: ZitadelClient,
    /** Whether to read a whole org's list in one call, where the role allows. */
    readonly readsInBulk = true,
    /** How many subjects of each kind the run reads here, where that is known. */
    readonly amounts: Readonly<Partial<Record<Kind, number>>> = {},
  ) {}

  /** A view that remembers nothing of this one, to read one subject again. */
  afresh(): InstanceReader {
    return new InstanceReader(this.client, false);
  }

  once<T>(question: readonly unknown[], ask: () => Promise<T>): Promise<T> {
    return cached(this.answers, question.join("\n"), ask) as Promise<T>;
  }

  /** A query that is made once. Everybody who makes it must give the same schema. */
  get<T>(query: Query, schema: z.ZodType<T>): Promise<T> {
    return this.once([query.path, query.orgId], () => this.client.query(query, schema));
  }

  /** Like `once`, for an answer that is large and that only one project needs. */
  onceInProject<T>(projectId: string, question: readonly unknown[], ask: () => Promise<T>): Promise<T> {
    const answers = cached(this.answersByProject, projectId, () => new Map<string, Promise<unknown>>());
    return cached(answers, question.join("\n"), ask) as Promise<T>;
  }

  /** Frees those answers, once all in the project is checked. */
  forgetProject(projectId: string): void {
    this.answersByProject.delete(projectId);
  }

  /**
   * Lists come from a view that only a read by ID brings up to date, for the whole instance. So the first
   * list to be asked for makes one such read; if that one fails, the next one tries.
   */
  refresh(view: string, read: () => Promise<unknown>): Promise<unknown> {
    const earlier = this.views.get(view) ?? Promise.resolve(false);
    const attempt = earlier.then((done) => (done ? undefined : read()));
    this.views.set(view, succeeds(attempt));
    return attempt;
  }

  /** Notes that a read by ID is bringing a view up to date. */
  refreshing<T>(view: string, read: Promise<T>): Promise<T> {
    void cached(this.views, view, () => succeeds(read));
    return read;
  }
}

function succeeds(work: Promise<unknown>): Promise<boolean> {
  return work.then(
    () => true,
    () => false,
  );
}
