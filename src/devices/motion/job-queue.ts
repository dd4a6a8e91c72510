/** Runs jobs one at a time, and can cancel all of them, so that nothing waiting starts a motor after a stop. */
export class JobQueue {
  #tail: Promise<unknown> = Promise.resolve();
  readonly #scopes = new Set<AbortController>();

  async run<T>(parent: AbortSignal, job: (signal: AbortSignal) => Promise<T>): Promise<T> {
    parent.throwIfAborted();
    const scope = new AbortController();
    const follow = () => scope.abort(parent.reason);
    parent.addEventListener("abort", follow, { once: true });
    this.#scopes.add(scope);
    const result = this.#tail.then(() => {
      scope.signal.throwIfAborted();
      return job(scope.signal);
    });
    this.#tail = result.catch(() => {});
    try {
      return await result;
    } finally {
      this.#scopes.delete(scope);
      parent.removeEventListener("abort", follow);
    }
  }

  /** For a stop, which nothing may cancel. */
  always(job: () => Promise<unknown>): Promise<unknown> {
    this.#tail = this.#tail.then(job).catch(() => {});
    return this.#tail;
  }

  cancel(reason: unknown): void {
    for (const scope of this.#scopes) scope.abort(reason);
  }
}

type Job<T> = (item: T, signal: AbortSignal) => Promise<unknown>;

/** Runs the job on all the items together. The first failure aborts the rest, and is thrown once they have all ended. */
export async function together<T>(items: readonly T[], parent: AbortSignal, job: Job<T>) {
  parent.throwIfAborted();
  const scope = new AbortController();
  const follow = () => scope.abort(parent.reason);
  parent.addEventListener("abort", follow, { once: true });
  await Promise.all(items.map((item) => job(item, scope.signal).catch((error) => scope.abort(error))));
  parent.removeEventListener("abort", follow);
  scope.signal.throwIfAborted();
}
