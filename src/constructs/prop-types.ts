/** Text. Write `{ literal: "..." }` for text that looks like a CDKTF token but is not one. */
export type Text = string | { readonly literal: string };

/** A value that Terraform computes. A setting that holds one is listed as not compared. */
export interface Resolvable {
  resolve(context: never): unknown;
}

export type Flag = boolean | Resolvable;

/** A short word, or ZITADEL's full name for it. */
export type Word<Prefix extends string, Short extends string> = Short | `${Prefix}${Uppercase<Short>}`;

export type LoginVersion = "v1" | "v2" | { readonly v2: { readonly baseUri?: Text } };

/** The props that every type of app has. A setting that is left out means ZITADEL's default, and is compared. */
export interface AppProps {
  /** The app's name. Unless `appId` is given, the app is found by it, ignoring case. */
  readonly name: Text;
  /**
   * Pins the app, so that a rename and a re-creation show as such.
   * @default - the app is found by its name
   */
  readonly appId?: Text;
  /** @default "active" */
  readonly state?: Word<"APP_STATE_", "active" | "inactive">;
}

export interface IgnoreChanges<Props> {
  /**
   * Settings whose drift is listed but does not count.
   * @default - every setting counts
   */
  readonly ignoreChanges?: readonly (
    | Exclude<keyof Props & string, "appId" | "ignoreChanges">
    | `${(keyof Props & string) | "ios" | "android" | "tokenActions" | "tokenWebhooks"}.${string}`
  )[];
}

export interface KeyProps {
  /**
   * The IDs of the app's keys. One that has expired may be listed or left out.
   * @default - not compared
   */
  readonly keys?: readonly (Text | { readonly id: Text; readonly expirationDate?: Text })[];
}

/** What runs at each moment at which claims are made. A list that is left out here means that nothing does. */
export interface PerTokenHook<Element> {
  readonly preAccessToken?: readonly Element[];
  /** Shapes ID tokens, user info and introspection. */
  readonly preUserinfo?: readonly Element[];
  readonly preSamlResponse?: readonly Element[];
}

/** A prop's type once it is read: a flag is a boolean, a text a string, and an enum its short word. */
export type Plain<T> = T extends Resolvable
  ? never
  : T extends { readonly literal: string }
    ? string
    : T extends string
      ? string extends T
        ? string
        : Extract<T, Lowercase<T>>
      : { readonly [Key in keyof T]: Plain<T[Key]> };

/** What `declared` has. `Uncompared` are the props that have no default, and so may be absent. */
export type DeclaredProps<Props, Uncompared extends keyof Props = never> = Plain<
  Required<Omit<Props, Uncompared>> & Pick<Props, Uncompared>
>;
