/** Imports a package that the user may have installed. Bundlers leave it alone, as its name is not in the code. */
export async function importOptional<T>(name: string): Promise<T | undefined> {
  try {
    return await import(/* @vite-ignore */ /* webpackIgnore: true */ name) as T;
  } catch {
    return undefined;
  }
}
