function stop()
    % fsdapy.stop  End the Python worker of the 'library' and 'mex' routes.
    %
    %   The next call starts another. The worker also ends when MATLAB or Octave does.
    %   For the 'py' route, use terminate(pyenv).
    %
    %   See also fsdapy.setup.

    if exist('fsdapy_mex', 'file') == 3
        fsdapy_mex('stop');
    end
    if ~isempty(which('libisloaded'))
        fsdapy.internal.via_library('stop');
    end
end
