// Closing and tidying up, whatever has become of the work.

export function using<R extends { close(): void }, T>(resource: R, use: (resource: R) => T): T {
  try {
    return use(resource);
  } finally {
    resource.close();
  }
}

export async function usingAsync<R extends { close(): void }, T>(
  resource: R,
  use: (resource: R) => Promise<T>,
): Promise<T> {
  try {
    return await use(resource);
  } finally {
    resource.close();
  }
}

/** For a step whose failure must not hide the outcome of the real work, such as tidying up. Undefined if it fails. */
export function bestEffort<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

export async function bestEffortAsync(step: () => unknown): Promise<void> {
  try {
    await step();
  } catch {
    // As in `bestEffort`.
  }
}
