<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="post" tests="7" failures="0" errors="0" skipped="0">
  <testsuite name="post.nominal" tests="7" failures="0" errors="0" skipped="0">
    <testcase classname="post.nominal" name="limit 1: VSWR at most 2 over the whole band">
      <system-out>pass: vswr is 1.481 ± 0.004.</system-out>
    </testcase>
    <testcase classname="post.nominal" name="health: decay">
      <system-out>pass: The port signals ended at 0.0061 of their peak. A fitted tail stands in for the rest, and its error is the bar's record part.</system-out>
    </testcase>
    <testcase classname="post.nominal" name="health: power">
      <system-out>pass: Waves sent in gain or lose up to 5.6e-07 of their power, at 9.05 GHz.</system-out>
    </testcase>
    <testcase classname="post.nominal" name="health: reciprocity (forced: no evidence)">
      <system-out>pass: Forced by the symmetry planes or the method, and so no evidence.</system-out>
    </testcase>
    <testcase classname="post.nominal" name="health: convergence">
      <system-out>pass: S moved by 0.0077 between the last two meshes, and by 0.021 before that.</system-out>
    </testcase>
    <testcase classname="post.nominal" name="health: accuracy">
      <system-out>pass: The error bar is 0.0019 at its widest, at 10.85 GHz.</system-out>
    </testcase>
    <testcase classname="post.nominal" name="health: agreement">
      <system-out>pass: The two solvers differ by 0.00076 in S12 at 9 GHz, where their bars add up to 0.0042.</system-out>
    </testcase>
  </testsuite>
</testsuites>
