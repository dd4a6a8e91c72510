/** Runs jobs one at a time, and can cancel all of them, so that nothing waiting starts a motor after a stop. */
export class Turns {
  #tail: Promise<unknown> = Promise.resolve();
  readonly #scopes = new Set<AbortController>();

  async run<T>(parent: AbortSignal | undefined, job: (signal: AbortSignal) => Promise<T>): Promise<T> {
    parent?.throwIfAborted();
    const scope = new AbortController();
    const follow = () => scope.abort(parent?.reason);
    parent?.addEventListener("abort", follow, { once: true });
    this.#scopes.add(scope);
    const turn = this.#tail.then(() => {
      scope.signal.throwIfAborted();
      return job(scope.signal);
    });
    this.#tail = turn.catch(() => {});
    try {
      return await turn;
    } finally {
      this.#scopes.delete(scope);
      parent?.removeEventListener("abort", follow);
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

/** Runs the jobs together. The first failure aborts the rest, and is thrown once they have all ended. */
export async function together(parent: AbortSignal, jobs: ((signal: AbortSignal) => Promise<unknown>)[]) {
  parent.throwIfAborted();
  const scope = new AbortController();
  const follow = () => scope.abort(parent.reason);
  parent.addEventListener("abort", follow, { once: true });
  await Promise.all(jobs.map((job) => job(scope.signal).catch((error) => scope.abort(error))));
  parent.removeEventListener("abort", follow);
  scope.signal.throwIfAborted();
}
