// Numbers and names, as the page writes them.

export const number = (value, digits = 0) => value == null ? "–" :
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

export const clip = (text, length) => text.length > length ? `${text.slice(0, length - 1)}…` : text;

export const sum = (values) => values.reduce((total, value) => total + value, 0);

export const greatest = (values, least = 0) => values.reduce((most, value) => Math.max(most, value), least);
