export const render = () => document.createElement("div");
