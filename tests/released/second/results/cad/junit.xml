<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="cad" tests="6" failures="0" errors="0" skipped="0">
  <testsuite name="cad.nominal" tests="6" failures="0" errors="0" skipped="0">
    <testcase classname="cad.nominal" name="limit 1: peak field at most 3 kV/mm over the whole band">
      <system-out>pass: peak_field is 0.3078 kV/mm +0.0027/−0.0006.</system-out>
    </testcase>
    <testcase classname="cad.nominal" name="limit 2: heat at most 100 W over the whole band">
      <system-out>pass: heat is 6.2119 ± 0.0014 W.</system-out>
    </testcase>
    <testcase classname="cad.nominal" name="health: power (forced: no evidence)">
      <system-out>pass: What S loses and what the fields lose differ by up to 1.9e-15 of the power, at 9.35 GHz. At most 0.00062 is lost in metal. The method forces this balance, so it is no evidence of accuracy.</system-out>
    </testcase>
    <testcase classname="cad.nominal" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes or the method, and so no evidence.</system-out>
    </testcase>
    <testcase classname="cad.nominal" name="health: convergence">
      <system-out>pass: The two finest solves differ by 0.067 of the sum of their bars.</system-out>
    </testcase>
    <testcase classname="cad.nominal" name="health: accuracy">
      <system-out>pass: The error bar is 4.5e-05 at its widest, at 11 GHz.</system-out>
    </testcase>
  </testsuite>
</testsuites>
