import { CacheInspector } from 'halflife-cache/inspector';
import type { ReactNode } from 'react';
import { Rename } from './rename';

export default function Layout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <head>
        <link rel="icon" href="data:," />
      </head>
      <body>
        <main>{children}</main>
        <Rename />
        <CacheInspector />
      </body>
    </html>
  );
}
