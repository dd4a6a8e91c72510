// Addresses are relative, so that a reverse proxy may serve the dashboard under any path.
const page = (head: string, body: string) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>stlmon</title>
<link rel="icon" href="icon.svg">
<link rel="stylesheet" href="dashboard.css">
${head}
<body>${body}</body>
</html>
`;

export const APP_PAGE = page(
  '<script type="module" src="dashboard.js"></script>',
  '<noscript>The dashboard needs JavaScript.</noscript><div id="app"></div>',
);

export const signInPage = (refused: boolean): string =>
  page(
    "",
    `<main class="sign-in"><form method="post" action="sign-in" class="card">
<h1>stlmon</h1>
<label>Dashboard token <input type="password" name="token" autocomplete="current-password" required autofocus></label>
${refused ? '<p role="alert">That is not the token.</p>' : ""}
<button class="primary">Sign in</button>
</form></main>`,
  );

export const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">
<rect width="16" height="16" rx="3" fill="#1d4f91"/>
<path d="M2 12h2c2 0 2-8 4-8s2 8 4 8h2" fill="none" stroke="#fff" stroke-width="1.5"/>
</svg>
`;
