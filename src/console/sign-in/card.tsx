import "./sign-in.css";
import type { ReactNode } from "react";
import logo from "../logo.svg";
import { useTitle } from "../ui/page.tsx";

/** A page for somebody who is not signed in yet. */
export function Card({ title, heading = title, children }: { title: string; heading?: string; children: ReactNode }) {
  useTitle(title);
  return (
    <main className="sign-in">
      <img src={logo} alt="" />
      <h1>{heading}</h1>
      {children}
    </main>
  );
}
