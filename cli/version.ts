/** A test holds this against package.json. */
export const VERSION = "0.1.0";
