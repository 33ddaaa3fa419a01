function reply = via_py(request, python)
    % Exchange a message through MATLAB's py. interface. Octave cannot run this file.

    environment = pyenv();
    try
        if strcmp(char(environment.Status), 'NotLoaded') && ~isempty(python)
            % In a process of its own, NumPy does not meet MATLAB's BLAS and C++ libraries.
            environment = pyenv('Version', python, 'ExecutionMode', 'OutOfProcess');
        end
        reply = double(py.fsdapy.bridge.exchange(request'));
    catch problem
        advice = ['If another Python is loaded, restart MATLAB. ' ...
                  'fsdapy.setup(''route'', ''library'') does without the py. interface.'];
        error('fsdapy:noPython', ...
              'MATLAB could not call fsdapy in "%s": %s\nThe wrappers were set up for "%s". %s', ...
              char(environment.Executable), problem.message, python, advice);
    end
end
