// A target judges our median, and the peer's unless it is absolute.

export const atLeast = (ratio) => ({ text: `≥ ${ratio}×`, isMet: (ours, theirs) => ours / theirs >= ratio });

export const atMost = (ratio) => ({ text: `≤ ${ratio}×`, isMet: (ours, theirs) => ours / theirs <= ratio });

export const atMostMore = (amount, unit) => ({
  text: `≤ +${amount} ${unit}`,
  isMet: (ours, theirs) => ours - theirs <= amount,
});

export const atMostInAll = (amount, unit) => ({
  text: `≤ ${amount} ${unit}`,
  isAbsolute: true,
  isMet: (ours) => ours <= amount,
});
