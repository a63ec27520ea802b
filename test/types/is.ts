// Compiled, never run.

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** `is<string>()(value)` compiles only if the value's type is exactly `string`. */
export declare function is<Want>(): <Got>(
  value: Got,
  ...mismatch: Same<Got, Want> extends true ? [] : [never]
) => true
